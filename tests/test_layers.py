"""Imports run one way."""

import ast
from pathlib import Path

import mgopt

LAYERS = (
    "errors startup lp solver instance economics profiles inputs model optimise accounting explain results "
    "simulation report api studies app cli"
)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("mgopt."):
            yield node.module.split(".")[1]


def test_no_layer_imports_a_later_one():
    root, order = Path(mgopt.__file__).parent, LAYERS.split()
    backwards = [
        f"{path.relative_to(root)} imports {name}"
        for layer in order
        for path in [*root.glob(f"{layer}.py"), *root.glob(f"{layer}/**/*.py")]
        for name in imports(path)
        if order.index(name) > order.index(layer)
    ]
    assert backwards == []
