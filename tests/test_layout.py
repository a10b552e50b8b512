"""Imports point one way, as docs/development.md draws it."""

import ast
from pathlib import Path

import pytest

import nx_kantorovich as nxk

PACKAGE = Path(nxk.__file__).parent
JOBS = {"_annealing", "_barycenter", "_curvature", "_pairs", "_plans"}
MAY_IMPORT = {
    "_core": set(),
    "_exact": {"_core"},
    **{job: {"_core", "_exact"} for job in JOBS},
    "_convert": {"_core", "_exact", "networkx", *JOBS},
    "_drawing": {"_core", "_convert", "networkx"},
}


def imported(path):
    """What a file in a folder takes from outside it: other parts of the package, and networkx."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level == 2:
            yield (node.module or "the public modules").partition(".")[0]
        elif isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and node.level == 0):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
            yield from {name.partition(".")[0] for name in names} & {"networkx", "nx_kantorovich"}


def test_every_folder_has_a_place():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} <= set(MAY_IMPORT)


@pytest.mark.parametrize("folder", sorted(MAY_IMPORT))
def test_a_folder_imports_only_those_below_it(folder):
    found = {(path.name, name) for path in (PACKAGE / folder).glob("*.py") for name in imported(path)}
    assert {(file, name) for file, name in found if name not in MAY_IMPORT[folder]} == set()
