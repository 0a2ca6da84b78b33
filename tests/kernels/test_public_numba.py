"""Compiling when Numba's private classes are gone or have changed. Numba keeps its own references to the real ones."""

import os
import subprocess
import sys

import pytest
from support import ROOT, finish

NOTE = "compiling through its public API"
ABSENT = """
import numba.core.codegen
del numba.core.codegen.JITCodeLibrary
"""
CHANGED_LIBRARY = """
import numba.core.codegen

class Changed(numba.core.codegen.JITCodeLibrary):
    def finalize(self, new_argument): ...

numba.core.codegen.JITCodeLibrary = Changed
"""
CHANGED_COMPILER = """
import numba.core.compiler

class Changed:
    def __init__(self): ...

numba.core.compiler.CompilerBase = Changed
"""
SMALLEST_KERNEL = "from scanengine.points.kernel_calls import linkage_types; print(linkage_types([0.2, 1.2, 1.4, 1]))"
REFERENCE_CASES = """
import test_reference as cases

for group in {case["group"] for case in cases.ISOLATED}:
    cases.test_isolated_points(group)
cases.test_swept_points()
cases.test_pole_and_inflection_circle()
print("all hold")
"""


def run(program, cache):
    folders = [str(ROOT / "tests"), str(ROOT / "tests" / "points"), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"SCANENGINE_CACHE": str(cache), "PYTHONPATH": os.pathsep.join(folders)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return finish(subprocess.Popen([sys.executable, "-c", program], cwd=cache, env=environment, **pipes), 400)


@pytest.mark.parametrize("fault", [ABSENT, CHANGED_COMPILER], ids=["absent", "changed"])
def test_one_line_says_so_and_the_kernel_is_cached(fault, tmp_path):
    status, out, err = run(fault + SMALLEST_KERNEL, tmp_path)
    compiling, note = err.splitlines()
    assert (status, out) == (0, "4\n") and "Compiling" in compiling and NOTE in note
    assert list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_the_reference_cases(tmp_path):
    status, out, err = run(CHANGED_LIBRARY + REFERENCE_CASES, tmp_path)
    assert (status, out, err.count(NOTE)) == (0, "all hold\n", 1) and "cache" not in err


def test_the_installed_numba_needs_no_fallback(tmp_path):
    """Or a mistake in the shortcuts would only show as slowness."""
    assert run(SMALLEST_KERNEL, tmp_path) == (0, "4\n", "Compiling kernels for this processor (once) ...\n")
