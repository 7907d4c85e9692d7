"""The two promises that a test can watch: imports run one way, and the public API stays."""

import ast
import doctest
import importlib
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import models

ROOT = Path(__file__).parent.parent
SOURCES = sorted(path for package in ("models", "solvers") for path in (ROOT / package).rglob("*.py"))
LAYERS = [
    ("solvers",),
    ("models.yard", "models.version"),
    ("models.loss", "models.simulation"),
    ("models.results",),
    ("models.planning",),
    ("models.validation",),
    ("models.fitting", "models.sweeps"),
    ("models.readers",),
    ("models.report",),
    ("models.api",),
    ("models.cli",),
    ("models",),
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path.read_text(encoding="utf-8") for path in SOURCES}


def layer(module):
    return next(rank for rank, names in enumerate(LAYERS) if any(f"{module}.".startswith(f"{n}.") for n in names))


def imports(source, modules):
    """Those of `modules` that the source imports anywhere: inside a function too, or only for its types."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from {name if name in modules else node.module for name in names}.intersection(modules)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)


def graph_of(modules):
    return {module: set(imports(source, modules)) for module, source in modules.items()}


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


GRAPH = graph_of(MODULES)


def test_imports_run_one_way():
    assert [(module, name) for module, names in GRAPH.items() for name in names if layer(name) > layer(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert circle_in(GRAPH) == []


def test_a_circle_through_a_function_is_seen():
    modules = {"p.a": "from p.b import f", "p.b": "import p.c", "p.c": "def f():\n    from p import a"}
    assert set(circle_in(graph_of(modules))) == set(modules)


def test_the_simulator_shares_no_loss_code():
    simulator = [module for module in GRAPH if module.startswith("models.simulation.")]
    assert simulator
    assert not [name for module in simulator for name in GRAPH[module] if name.startswith("models.loss")]


def test_the_public_names_load():
    promised = "load_yard solve_yard evaluate_yard build_model simulate_yard fit_yard sweep_yard write_report"
    assert set(promised.split()) <= set(models.__all__)
    assert all(callable(getattr(models, name)) for name in models.__all__)


@pytest.mark.parametrize("name", [module for module, source in MODULES.items() if ">>>" in source])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)
