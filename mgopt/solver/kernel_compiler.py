"""Compiles a `Kernel` to object code that needs neither numba nor Python. `Kernel.prepare` runs this as a program."""

from __future__ import annotations

import gc
import inspect
import os
import pkgutil
import sys
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding  # type: ignore[import-untyped]
from numba.core.codegen import JITCPUCodegen, JitEngine
from numba.core.datamodel import default_manager
from numba.extending import register_jitable

from mgopt.errors import MgoptError
from mgopt.solver.kernel import SYMBOL, Kernel, save, target_machine

#: A kernel allocates nothing, so it does without numba's reference counts, which would take most of its time.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
#: The fields of an array, in the order in which `Kernel` writes them.
_ARRAY_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")


def object_code(kernel: Kernel) -> bytes:
    module, entry = _translated(kernel)
    called = [each.__name__.rpartition(".")[2] for each in kernel.modules if getattr(each, "OUT_OF_LINE", False)]
    for value in (*module.functions, *module.global_variables):
        if value.name == entry:
            value.name = SYMBOL
        elif not value.is_declaration:
            value.linkage = "internal"
            if value.is_function:
                # A function's mangled name holds that of its module, after its length.
                inlined = not any(f"{len(name)}{name}" in value.name[:80] for name in called)
                value.add_function_attribute("alwaysinline" if inlined else "noinline")
    machine = target_machine()
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)

    # Running code that fails these checks would crash the process.
    needs = [each.name for each in module.functions if each.is_declaration and not each.name.startswith("llvm.")]
    layout = default_manager[numba.float64[::1]]
    fields = tuple(sorted(_ARRAY_FIELDS, key=layout.get_field_position))
    arguments = len(list(module.get_function(SYMBOL).arguments))
    if needs or (fields, layout.field_count, arguments) != (_ARRAY_FIELDS, len(_ARRAY_FIELDS), 3):
        raise MgoptError(f"numba {numba.__version__} did not compile {kernel.name} to run alone. Please report it.")
    return bytes(machine.emit_object(module))


def _translated(kernel: Kernel) -> tuple[Any, str]:
    """The kernel as an LLVM module, and the name of a function in it that takes a pointer to the arguments."""
    function, options = kernel.function, _OPTIONS | {"fastmath": set(kernel.fastmath)}
    for module in kernel.modules:
        for _, each in inspect.getmembers(module, inspect.isfunction):
            if each.__module__ == module.__name__:
                register_jitable(**options)(each)

    def entry(arguments: Any) -> None:
        function(*arguments[0])

    signature = (numba.types.CPointer(numba.typeof(kernel.example)),)
    compiled = numba.njit([signature], no_cpython_wrapper=True, **options)(entry)
    if compiled is entry:
        raise MgoptError("NUMBA_DISABLE_JIT is set, so the controllers and on/off generators cannot run. Unset it.")
    return binding.parse_assembly(compiled.inspect_llvm(signature)), compiled.overloads[signature].fndesc.mangled_name


def _main(name: str, file: str) -> None:
    """This process runs nothing that it compiles, so numba need not make machine code of its own for each function."""
    gc.disable()
    JitEngine.finalize_object = JITCPUCodegen.set_env = lambda *_: None
    save(object_code(pkgutil.resolve_name(name)), Path(file))
    os._exit(0)  # tidying up would take a tenth of the time again


if __name__ == "__main__":
    _main(*sys.argv[1:])
