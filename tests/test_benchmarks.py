"""The benchmarks still run. Their times are not looked at."""

import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs the git history")
def test_every_workload_of_level_gets_a_ratio():
    words = [sys.executable, "-m", "benchmarks", "level", "--tiny", "--against", "HEAD"]
    lines = subprocess.check_output(words, cwd=ROOT, text=True).partition("\nlevel\n")[2].splitlines()
    assert len(lines) > 10 and all(" ratio " in line for line in lines), lines
