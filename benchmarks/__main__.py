"""python -m benchmarks [PART ...]"""

import platform
import sys
import tempfile
from functools import partial
from pathlib import Path

import llvmlite.binding as llvm
import numba

from . import against_release, assembly, edges, explorer, judging, kernels, placed, s3, scans, synthesis


def main() -> None:
    # Not the system's temporary folder, which may be in memory.
    with tempfile.TemporaryDirectory(prefix="benchmark-", dir=".") as name:
        folder = Path(name).absolute()
        parts = {
            "kernels": kernels.measure,
            "assembly": assembly.measure,
            "start": partial(scans.measure_start, folder),
            "scans": partial(scans.measure_scans, folder),
            "queries": partial(scans.measure_queries, folder),
            "billion": partial(scans.measure_billion, folder),
            "criteria": partial(against_release.measure_criteria, folder),
            "cold": partial(against_release.measure_cold_start, folder),
            "boundaries": partial(against_release.measure_boundaries, folder),
            "edges": partial(edges.measure, folder),
            "judging": partial(judging.measure, folder),
            "s3": partial(s3.measure_s3, folder),
            "synthesis": partial(synthesis.measure, folder),
            "first-search": partial(synthesis.measure_cold, folder),
            "placed": placed.measure,
            "explorer": explorer.measure,
        }
        if not set(sys.argv[1:]) <= parts.keys():
            sys.exit(f"{__doc__}\nThe parts: {' '.join(parts)}")
        print(f"{llvm.get_host_cpu_name()}, Python {platform.python_version()}, Numba {numba.__version__}")
        for part in sys.argv[1:] or parts:
            print(f"\n{part}")
            parts[part]()


main()
