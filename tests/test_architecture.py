"""Imports run one way, the methods stay independent, and the public names are described."""

import ast
import inspect
import subprocess
import sys

import networkx as nx
import pytest
from support import ROOT

import rpgt

#: From the bottom up. A part imports only from the rows before its own.
LAYERS = [
    ["faults"],
    ["errors", "limits"],
    ["expressions"],
    ["numerics"],
    ["laws"],
    ["model"],
    ["notation"],
    ["kernel"],
    ["solvers"],
    ["replacement", "builders"],
    ["analysis"],
    ["auditing"],
    ["formats"],
    ["estimation"],
    ["reporting"],
    ["web"],
    ["cli"],
    ["__main__"],
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in sorted((ROOT / "rpgt").rglob("*.py"))
}
PUBLIC = {name: getattr(rpgt, name) for name in rpgt.__all__} | {
    f"replacement.{name}": getattr(rpgt.replacement, name) for name in rpgt.replacement.__all__
}


def imported_names(tree):
    """(module, name) for each import from the package, those inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rpgt"):
            yield from ((node.module, alias.name) for alias in node.names)


def imports():
    graph = nx.DiGraph()
    for user, tree in MODULES.items():
        for module, name in imported_names(tree):
            graph.add_edge(user, f"{module}.{name}" if f"{module}.{name}" in MODULES else module)
    return graph


def reached_from(prefix):
    graph = imports()
    starts = [module for module in graph if module.startswith(prefix)]
    assert starts
    return set().union(*(nx.descendants(graph, module) for module in starts))


def test_imports_run_one_way():
    level = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    pairs = {(user.split(".")[1], used.split(".")[1]) for user, used in imports().edges}
    assert [(a, b) for a, b in pairs if a != b and level[a] <= level[b]] == []


@pytest.mark.parametrize(
    ("method", "others"),
    [
        ("graphical", ("rpgt.solvers.conventional",)),
        ("conventional", ("rpgt.solvers.graphical",)),
        ("simulation", ("rpgt.kernel", "rpgt.solvers.graphical", "rpgt.solvers.conventional")),
    ],
)
def test_the_methods_are_independent(method, others):
    assert [
        each for each in reached_from(f"rpgt.solvers.{method}") if each.startswith(others)
    ] == []


def test_no_private_name_is_imported():
    found = [pair for tree in MODULES.values() for pair in imported_names(tree)]
    assert [(module, name) for module, name in found if name.startswith("_")] == []


def test_the_commands_use_no_private_attribute():
    trees = [tree for module, tree in MODULES.items() if module.startswith("rpgt.cli")]
    used = {n.attr for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Attribute)}
    # The last two are Python's own. They give --failed and --time to every command.
    public = {"__version__", "__signature__", "__annotations__"}
    assert {name for name in used if name.startswith("_")} == public


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_is_described(name):
    described = PUBLIC[name].__doc__
    assert described
    if inspect.isfunction(PUBLIC[name]):
        assert "Parameters\n" in described
        assert ">>>" in described


def test_no_module_hides_a_public_function():
    """Importing a module rpgt.report would put it in the place of the function rpgt.report."""
    assert {f"rpgt.{name}" for name in rpgt.__all__} & MODULES.keys() == {"rpgt.replacement"}


def test_importing_the_package_loads_no_numerical_library():
    code = "import sys, rpgt.cli; print({'numpy', 'sympy', 'networkx'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
