"""The commands that make a scan and report on it."""

import math
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from ..base.progress import byte_size, duration
from ..base.quantities import AXES
from ..errors import InputError, ScanError
from ..files.shell import quoted
from ..points.kinds import LINKAGE_TYPES
from .options import COMPUTING, Computing, Json, Store
from .printing import print_json, print_table, say

if TYPE_CHECKING:
    from ..scan.plan import Plan
    from ..scan.run import Summary

_FAULTS_SHOWN = 20


def init(job: Path = Path("job.toml"), /) -> None:
    """Write a commented job file to start from.

    Args:
        job: The file to write. One that exists is left alone.
    """
    starter = resources.files(__package__).joinpath("starter.toml").read_text("utf-8")
    try:
        with job.open("x", encoding="utf-8") as file:
            file.write(starter.replace("THIS_FILE", job.name))
    except OSError as error:
        raise InputError(f"cannot write {job}: {error.strerror}; name another file") from None
    print(f"Wrote {job}. Next: scanengine run {quoted(str(job))}")


def run(
    job: Path,
    /,
    *,
    output: Annotated[str | None, Parameter(name=["--output", "-o"])] = None,
    computing: Computing = COMPUTING,
    dry_run: bool = False,
    overwrite: bool = False,
    verify: bool = False,
    block_size: int | None = None,
    json: Json = False,
) -> None:
    """Scan a job's mechanisms into a store, or finish what is missing of it.

    Args:
        job: The job file.
        output: The store, a path or a URL, in place of the job's own.
        dry_run: Tell the number of mechanisms, the disk and the time, and write nothing.
        overwrite: Replace the scan store that is there. Nothing else is ever removed.
        verify: Check every finished block's checksums, and compute the damaged ones again.
        block_size: The most mechanisms in a block of a new store. It has no effect on the values.
    """
    from ..base.parallel import local_workers
    from ..scan.plan import plan
    from ..scan.run import execute

    computing.check()
    planned = plan(job, output, overwrite, block_size)
    if dry_run:
        _print_estimate(planned, local_workers(computing.workers), json)
        return
    with computing.engaged() as client:
        summary = execute(planned, client, computing.workers, verify, progress=True)
    _print_summary(planned, summary, json)


def _short(store: object) -> str:
    path = Path(str(store))
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else str(store)


def _print_estimate(planned: "Plan", workers: int, json: bool) -> None:
    from ..scan.plan import estimate

    bytes_each, seconds_each = estimate(planned.space, planned.header)
    blocks, free = planned.header.blocks, planned.files.free_bytes()
    total = math.prod(blocks.shape)
    disk = planned.missing * bytes_each
    seconds = planned.missing * seconds_each / workers
    if json:
        print_json(
            {
                "store": str(planned.files),
                "mechanisms": total,
                "missing": planned.missing,
                "blocks": len(blocks),
                "disk_bytes": round(disk),
                "seconds": seconds,
            }
        )
        return
    print(f"store       {_short(planned.files)}")
    print(f"mechanisms  {total:,} in {len(blocks):,} blocks; {planned.missing:,} to compute")
    print(f"disk        about {byte_size(disk)}" + (f" of {byte_size(free)} free" if free is not None else ""))
    print(f"time        about {duration(seconds)} on {workers} of these cores, plus start-up and writing")


def _print_summary(planned: "Plan", summary: "Summary", json: bool) -> None:
    # Each is by kind and linkage type.
    scanned, with_points, points = summary.totals.transpose(2, 0, 1)
    space, mechanisms = planned.space, scanned[0]
    kinds = [kind.name for kind in space.request.kinds]
    if json:
        by_type = {name: {"mechanisms": mechanisms[code]} for code, name in enumerate(LINKAGE_TYPES)}
        for code, name in enumerate(LINKAGE_TYPES):
            for n, kind in enumerate(kinds):
                by_type[name][kind] = {"mechanisms": with_points[n, code], "points": points[n, code]}
        computed = {
            "computed": summary.mechanisms_computed,
            "blocks_computed": summary.blocks_computed,
            "seconds": summary.seconds,
        }
        print_json({"store": str(planned.files), "mechanisms": mechanisms.sum(), **computed, "linkage_types": by_type})
        return

    store, present = _short(planned.files), mechanisms.nonzero()[0]
    if summary.blocks_computed:
        blocks = f"{summary.blocks_computed:,} of {len(planned.header.blocks):,} blocks"
        say(f"Computed {summary.mechanisms_computed:,} mechanisms ({blocks}) in {duration(summary.seconds)}: {store}")
    else:
        say(f"Nothing to do: {store} is complete.")
    if (ground := space.coords["ground"][1]).size == 1 and "mechanism" in space.dims:
        say(f"The ground is {ground.item():g}.")
    columns: dict[str, list[Any]] = {
        "linkage type": [*(LINKAGE_TYPES[code] for code in present), "all"],
        "mechanisms": [*mechanisms[present], mechanisms.sum()],
    }
    for n, kind in enumerate(kinds):
        columns[f"with {kind}"] = [*with_points[n, present], with_points[n].sum()]
        columns[f"{kind} points"] = [*points[n, present], points[n].sum()]
    print()
    print_table(columns)

    free = [name for name in AXES if name in space.dims and space.coords[name][1].size > 1]
    if not free:
        command, options = "designs", " -o designs.csv"
    elif len(free) == 1:
        command, options = "boundary", ""
    elif len(free) == 2:
        command, options = "map", " -o map.png"
    else:
        _, couplers = space.coords["b"]
        command, options = "map", f" --at b={couplers[couplers.size // 2]:g} -o map.png"
    print(f"\nNext: scanengine {command} {quoted(store)} {kinds[0]}{options}")


def status(store: Store, /, *, verify: bool = False, computing: Computing = COMPUTING, json: Json = False) -> None:
    """Show a store's job and its progress.

    Args:
        verify: Check every chunk. Damaged blocks are noted for the next run to repair, and the exit status is 1.
    """
    from ..scan.storage import files_at
    from ..scan.store import Store as ScanStore
    from ..scan.store import find_faults

    if computing != COMPUTING and not verify:
        raise InputError("--workers and --scheduler are for --verify; without it, status computes nothing")
    opened = ScanStore.open(files_at(store))
    with computing.engaged():
        faults = find_faults(opened) if verify else None
    header, damaged = opened.header, opened.damaged()
    done, total = opened.done() - damaged, math.prod(header.blocks.shape)
    computed = opened.mechanisms_in(done)
    if faults or damaged:
        state = "damaged"
    elif computed == total:
        state = "complete"
    else:
        state = "unfinished"
    if json:
        versions = {"format_version": header.version, "engine_version": header.engine_version}
        counts = {"mechanisms": total, "computed": computed, "blocks": len(header.blocks), "blocks_done": len(done)}
        print_json(
            {"store": str(opened.files), "state": state, **versions, **counts, "job": header.job, "faults": faults}
        )
    else:
        say(f"{store}: {state}, format {header.version}, made by scanengine {header.engine_version}")
        blocks = f"{len(done):,} of {len(header.blocks):,} blocks"
        say(f"{computed:,} of {total:,} mechanisms ({computed / total:.1%}), {blocks}")
        print(f"\n{_as_toml(header.job)}")
        if faults:
            print("", *faults[:_FAULTS_SHOWN], sep="\n")
            if len(faults) > _FAULTS_SHOWN:
                print(f"and {len(faults) - _FAULTS_SHOWN:,} more")
        elif verify:
            print("\nEvery finished chunk is intact.")
        if state == "unfinished":
            print("\nRun the job again to go on.")
    if state == "damaged":
        raise ScanError(f"{store} is damaged. `scanengine run JOB --verify` computes just the damaged blocks again")


def _as_toml(job: dict[str, Any]) -> str:
    """A job as its file would state it, with long lists cut short."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {text(item)}" for key, item in value.items()) + " }"
        if isinstance(value, list):
            items = value if len(value) <= 6 else [*value[:4], ..., value[-1]]
            return f"[{', '.join(map(text, items))}]"
        if isinstance(value, str):
            return f'"{value}"'
        return "..." if value is ... else str(value)

    lines = [f"{key} = {text(value)}" for key, value in job.items() if not isinstance(value, dict)]
    for name, section in job.items():
        if isinstance(section, dict) and section:
            lines += [f"[{name}]", *(f"{key} = {text(value)}" for key, value in section.items())]
    return "\n".join(lines)
