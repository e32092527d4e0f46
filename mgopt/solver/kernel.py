"""Loops that run as machine code. They are compiled once, in a process of their own, and kept on disk.

Importing numba and loading from its own cache takes most of a second in every run, and its compiler would hold up the
solve. So numba only translates a kernel (see `kernel_compiler`), and a run loads the object code with llvmlite alone.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

#: The name of a kernel's function in its object code.
SYMBOL = "mgopt_kernel"
#: numba's calling convention: where to put the result and any exception, and then the arguments. It returns a status.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_DIGEST_BYTES = hashlib.sha256().digest_size
_POLL_SECONDS = 0.05


@dataclass(eq=False)
class Kernel:
    """A function of numbers, arrays and tuples of those. It allocates nothing, and leaves its results in the arrays."""

    #: Where the compiling process finds this object, as "module:attribute".
    name: str
    function: Callable[..., None]
    #: Arguments of the types that it takes.
    example: tuple[Any, ...]
    #: The modules of every function and constant that it uses.
    modules: Sequence[ModuleType]
    #: The LLVM fast-math flags that are safe for it.
    fastmath: frozenset[str] = frozenset()
    _compiler: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _loaded: tuple[Any, Any] | None = field(default=None, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def __call__(self, *arguments: Any) -> None:
        """Runs it, without holding the global interpreter lock."""
        self._run(b"".join(_packed(arguments, self.example)))

    def bound(self, first: Any) -> Callable[..., None]:
        """Returns it with its first argument given, and laid out once. The caller must keep that argument alive."""
        head = b"".join(_packed(first, self.example[0]))
        return lambda *rest: self._run(head + b"".join(_packed(rest, self.example[1:])))

    def _run(self, packed: bytes) -> None:
        unused = (ctypes.c_void_p * 2)()
        self.wait()
        assert self._loaded
        if self._loaded[0](unused, unused, packed):
            raise RuntimeError(f"The kernel {self.name} raised an exception.")

    def prepare(self) -> None:
        """Starts to compile it, if it is not on disk. The process outlives a short run, for the next run's sake."""
        if self._loaded or self._compiler or self._saved_code() or not (folder := _writable_folder()):
            return
        command = [sys.executable, "-P", "-m", "mgopt.solver.kernel_compiler", self.name, str(folder / self._file_name)]
        # The code is optimised once, as a whole, which takes far less time than numba's way of doing so at each call.
        settings = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0"}
        none = subprocess.DEVNULL
        with suppress(OSError, TypeError):  # no process can be started, or Python does not know its own program
            self._compiler = subprocess.Popen(
                command, stdin=none, stdout=none, stderr=none, env=os.environ | settings, start_new_session=True
            )

    def wait(self, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Waits until it can run or until `give_up`, and says which. It is compiled here if that failed elsewhere."""
        with self._lock:
            if self._loaded:
                return True
            self.prepare()
            while not (code := self._saved_code()):
                if give_up():
                    return False
                if not self._compiler or self._compiler.poll() is not None:
                    from mgopt.solver.kernel_compiler import object_code

                    code = self._saved_code() or object_code(self)
                    if folder := _writable_folder():
                        save(code, folder / self._file_name)
                    break
                with suppress(subprocess.TimeoutExpired):
                    self._compiler.wait(_POLL_SECONDS)
            self._loaded = _load(code)
            if self._compiler:
                with suppress(subprocess.TimeoutExpired):  # it is still at work if another process saved the code
                    self._compiler.wait(_POLL_SECONDS)
            return True

    @cached_property
    def _file_name(self) -> str:
        """It changes with the source code and with the processor."""
        import llvmlite  # type: ignore[import-untyped]

        files = [Path(str(module.__file__)) for module in self.modules]
        files += [Path(__file__), Path(__file__).with_name("kernel_compiler.py")]
        digest = hashlib.sha256(repr((self.name, sorted(self.fastmath), llvmlite.__version__, _host())).encode())
        for file in files:
            digest.update(file.read_bytes())
        return f"{self.function.__name__}-{digest.hexdigest()[:24]}.kernel"

    def _saved_code(self) -> bytes | None:
        """A file that is damaged is passed over."""
        for folder in _folders():
            with suppress(OSError):
                whole = (folder / self._file_name).read_bytes()
                if hashlib.sha256(code := whole[_DIGEST_BYTES:]).digest() == whole[:_DIGEST_BYTES]:
                    return code
        return None


def save(code: bytes, file: Path) -> None:
    """The file appears whole or not at all, so processes may race. A failure costs only the time to compile again."""
    partial = file.with_suffix(f".{os.getpid()}")
    with suppress(OSError):
        try:
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)


def target_machine() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, processor, features = _host()
    return binding.Target.from_triple(triple).create_target_machine(processor, features, opt=3, jit=True)


def _host() -> tuple[str, str, str]:
    from llvmlite import binding

    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def _load(code: bytes) -> tuple[Any, Any]:
    """The function, and the engine that owns its memory."""
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _PROTOTYPE(engine.get_function_address(SYMBOL)), engine


def _packed(value: Any, example: Any) -> Iterator[bytes]:
    """A value as numba lays it out in memory. `kernel_compiler` checks that layout."""
    if isinstance(example, tuple):
        for pair in zip(value, example, strict=True):
            yield from _packed(*pair)
    elif isinstance(example, np.ndarray):
        if value.dtype != example.dtype or value.ndim != example.ndim or not value.flags.c_contiguous:
            raise TypeError(f"A kernel needs a contiguous array of {example.dtype} with {example.ndim} dimensions.")
        words = 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        yield struct.pack(f"{len(words)}n", *words)
    else:
        yield struct.pack("d" if isinstance(example, float) else "q", value)


def _folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    folders = [Path(__file__).with_name("__pycache__")]
    with suppress(RuntimeError):  # the user has no home folder
        personal = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folders.append(Path(personal, "mgopt"))
    return folders


def _writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, `tempfile` tries one name after another for hours in a folder that it may not write to.
            (probe := folder / f"probe.{os.getpid()}").touch()
            probe.unlink(missing_ok=True)
            return folder
    return None
