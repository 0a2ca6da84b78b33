"""Imports run one way: down the packages, and down the parts of a package that has subfolders."""

import ast
import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import scanengine as se

PACKAGE = Path(se.__file__).parent
# Each may import from those after it.
PACKAGES = [
    "cli",
    "explorer",
    "plots",
    "synthesis",
    "queries",
    "scan",
    "dynamics",
    "making",
    "design",
    "criteria",
    "points",
    "kernels",
    "files",
    "base",
]
FOR_EVERYONE = ["errors", "_version"]
QUESTIONS = ["queries.boundary", "queries.designs", "queries.extract", "queries.fronts.pareto"]


def name_of(source):
    return ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)


def imported_by(source):
    """The full names of all that a file imports, also inside its functions."""
    package = name_of(source).rpartition(".")[0]
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


IMPORTS = [(name_of(source), target) for source in sorted(PACKAGE.rglob("*.py")) for target in imported_by(source)]


def within(name, *parts):
    return any(f"{name}.".startswith(f"scanengine.{part}.") for part in parts)


def imports_between(importers, targets):
    return [(source, target) for source, target in IMPORTS if within(source, *importers) and within(target, *targets)]


def test_every_package_has_its_place_in_the_order():
    assert {marker.parent.name for marker in PACKAGE.glob("*/__init__.py")} == set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_from_those_below(package):
    allowed = [*PACKAGES[PACKAGES.index(package) :], *FOR_EVERYONE]
    own = [(source, target) for source, target in IMPORTS if within(source, package)]
    assert own
    upward = [
        (source, target) for source, target in own if target.startswith("scanengine") and not within(target, *allowed)
    ]
    assert not upward


def test_existence_serves_the_questions_and_asks_none():
    assert imports_between(["queries.boundary"], ["queries.existence"])
    assert not imports_between(["queries.existence"], QUESTIONS)


def test_what_all_questions_share_lies_below_them_and_existence():
    above = [*QUESTIONS, "queries.existence"]
    assert not [
        (source, target) for source, target in imports_between(["queries"], above) if not within(source, *above)
    ]


def test_the_parts_of_synthesis_form_no_cycle():
    parts = [f"synthesis.{marker.parent.name}" for marker in PACKAGE.glob("synthesis/*/__init__.py")]
    uses = {part: {other for other in parts if other != part and imports_between([part], [other])} for part in parts}
    order = list(graphlib.TopologicalSorter(uses).static_order())  # raises on a cycle
    assert order.index("synthesis.search") < order.index("synthesis.models") < order.index("synthesis.tasks")


def test_only_the_compiler_knows_numba():
    knowing = {source for source, target in IMPORTS if target.partition(".")[0] in ("numba", "llvmlite")}
    assert knowing
    assert not {source for source in knowing if not within(source, "kernels.compiler")}


def test_the_compiler_knows_no_formula():
    imports = imports_between(["kernels.compiler"], ["kernels"])
    assert not [(source, target) for source, target in imports if not within(target, "kernels.compiler")]


def test_the_architecture_names_files_that_exist():
    root = Path(__file__).parents[1]
    named = re.findall(r"`([\w/]+\.py)`", (root / "docs" / "architecture.md").read_text("utf-8"))
    assert named
    folders = PACKAGE, root
    assert not [name for name in named if not any((folder / name).is_file() for folder in folders)]


def test_the_kernels_agree_with_the_declarations():
    from scanengine.criteria.kinematic import kinematic
    from scanengine.criteria.registry import CRITERIA
    from scanengine.kernels import linkage
    from scanengine.kernels.judging import criteria
    from scanengine.points.kinds import LINKAGE_TYPES

    assert [getattr(linkage, name.upper()) for name in LINKAGE_TYPES] == list(range(len(LINKAGE_TYPES)))
    assert set(criteria.RESULTS) >= {name for name, criterion in CRITERIA.items() if criterion.provider is kinematic}
