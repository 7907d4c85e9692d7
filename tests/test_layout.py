"""The two promises that a test can watch: imports run one way, and the public API stays."""

import ast
import doctest
import importlib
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
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def layer(module):
    return next((rank for rank, names in enumerate(LAYERS) if any(f"{module}.".startswith(f"{n}.") for n in names)), 0)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_one_way():
    every = {(module_name(path), name) for path in SOURCES for name in imports(path)}
    upward = {(module, name) for module, name in every if layer(name) > layer(module)}
    assert upward == {("models.results.display", "models.report.notebook")}  # a solution shows itself in a notebook


def test_the_simulator_shares_no_loss_code():
    simulator = [path for path in SOURCES if path.parent.name == "simulation"]
    assert simulator
    assert not [name for path in simulator for name in imports(path) if name.startswith("models.loss")]


def test_the_public_names_load():
    promised = "load_yard solve_yard evaluate_yard build_model simulate_yard fit_yard sweep_yard write_report"
    assert set(promised.split()) <= set(models.__all__)
    assert all(callable(getattr(models, name)) for name in models.__all__)


@pytest.mark.parametrize("name", [module_name(path) for path in SOURCES if ">>>" in path.read_text(encoding="utf-8")])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)
