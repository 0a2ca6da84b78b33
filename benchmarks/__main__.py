"""python -m benchmarks [kernels] [assembly] [start] [scans] [queries]"""

import platform
import sys
import tempfile
from functools import partial
from pathlib import Path

import llvmlite.binding as llvm
import numba

from . import assembly, kernels, scans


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
        }
        if not set(sys.argv[1:]) <= parts.keys():
            sys.exit(__doc__)
        print(f"{llvm.get_host_cpu_name()}, Python {platform.python_version()}, Numba {numba.__version__}")
        for part in sys.argv[1:] or parts:
            print(f"\n{part}")
            parts[part]()


main()
