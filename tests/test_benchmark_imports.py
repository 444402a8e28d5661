"""Benchmarks import inside functions, where a renamed name would fail only once a part runs."""

import ast
import pkgutil
from pathlib import Path

import pytest

BENCHMARKS = sorted((Path(__file__).parents[1] / "benchmarks").glob("*.py"))
PACKAGES = {"wakejax", "optim", "surrogates"}


def names_imported_from_the_project(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in PACKAGES:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("file", BENCHMARKS, ids=lambda file: file.stem)
def test_a_benchmark_imports_only_what_exists(file):
    for name in names_imported_from_the_project(file):
        assert pkgutil.resolve_name(name) is not None
