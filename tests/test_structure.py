"""What keeps the code findable. `lint-imports` holds the packages to their layers."""

import ast
import graphlib
from collections import Counter

from support import ROOT

SOURCE = ROOT / "src"
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_bytes())
    for path in SOURCE.rglob("*.py")
}


def test_no_class_name_means_two_things():
    classes = (node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    uses = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in uses.items() if count > 1] == []


def test_no_modules_import_each_other_even_in_functions_or_for_types():
    imports = {}
    for name, tree in TREES.items():
        imports[name] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imports[name].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                imports[name].update(member if member in TREES else node.module for member in members)
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises if there is a circle
    assert order.index("boqc.protocol.session") < order.index("boqc.cli")


def test_every_module_says_what_it_is_for():
    assert [name for name, tree in TREES.items() if not ast.get_docstring(tree)] == []
