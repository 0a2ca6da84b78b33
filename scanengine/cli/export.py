"""The command that hands part of a scan to other programs."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..errors import InputError
from ..files.output import ARRAYS, checked_output
from .options import COMPUTING, Computing, Json, Store, comma_separated, numbers
from .printing import print_json, say


def export(
    store: Store,
    /,
    *,
    output: Annotated[Path, Parameter(name=["--output", "-o"])],
    at: list[str] | None = None,
    only: list[str] | None = None,
    computing: Computing = COMPUTING,
    json: Json = False,
) -> None:
    """Write part of a scan, with its coordinates, as netCDF or for MATLAB and Octave.

    Args:
        output: A .nc or .mat file.
        at: Values of an axis, as in b=1.2 or b=1.2,1.4; or a range, as in b=1:2. Repeatable.
        only: A kind, or a variable such as chebyshev_count. Repeatable.
    """
    output = checked_output(output, ARRAYS)
    from ..files.arrays import write_dataset
    from ..queries.extract import extract

    chosen: dict[str, list[float] | slice] = {}
    for text in at or ():
        name, equals, values = (part.strip() for part in text.partition("="))
        if not equals or name in chosen or values.count(":") > 1:
            raise InputError(f"--at {text}: expected each axis once, as in --at b=1.2 or --at b=1:2")
        found = numbers(f"--at {text}", values.replace(":", ","))
        if ":" in values and len(found) != 2:
            raise InputError(f"--at {text}: a range has two numbers, and a decimal has a point: 1.2")
        chosen[name] = slice(*found) if ":" in values else found
    with computing.engaged():
        part = extract(store, chosen, comma_separated(only), output.suffix.lower())
    write_dataset(part, output)
    sizes = dict(part.linkage_type.sizes)
    if json:
        print_json({"output": str(output), "sizes": sizes, "variables": list(part.data_vars)})
    else:
        shape = " × ".join(f"{name} {size:,}" for name, size in sizes.items()) or "one mechanism"
        say(f"Wrote {len(part.data_vars)} variables over {shape} to {output}")
