"""Times workloads of this version. With no names, those that docs/performance.md quotes, but for the billion."""

import argparse
import os
import platform
from contextlib import nullcontext

import llvmlite.binding as llvm
import numba

from . import explorer, internals, kernels, level, outputs, s3, scans, synthesis
from .report import report
from .versions import unpacked, version
from .workload import ROOT, TINY

QUOTED = {
    "start": scans.start,
    "synthesis": synthesis.searches,
    "explorer": explorer.explorer,
    "kernels": kernels.kernels,
    "sweep": internals.published_sweep,
    "scans": scans.scans,
    "tables": scans.tables,
    "queries": scans.queries,
}
BENCHMARKS = QUOTED | {
    "level": level.level,
    "census": scans.census,
    "billion": scans.billion,
    "fronts": synthesis.fronts,
    "clearing": synthesis.clearing,
    "outputs": outputs.outputs,
    "waits": synthesis.waits,
    "five-points": synthesis.five_points,
    "s3": s3.s3,
    "assembly": internals.assembly,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", default=list(QUOTED), help=f"any of: {' '.join(BENCHMARKS)}")
    parser.add_argument("--against", metavar="COMMIT", help="time this commit too; a ratio above 1 means slower now")
    parser.add_argument("--tiny", action="store_true", help="only check that they run; the figures mean nothing")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; there are: {' '.join(BENCHMARKS)}")
    if options.tiny:
        os.environ[TINY] = "1"

    earlier = version(unpacked(options.against)) if options.against else nullcontext()
    print(f"{llvm.get_host_cpu_name()}, Python {platform.python_version()}, Numba {numba.__version__}")
    with version(ROOT) as now, earlier as then:
        for name in options.names:
            print(f"\n{name}", flush=True)
            report(BENCHMARKS[name], now, then)


main()
