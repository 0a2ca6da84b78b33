"""What can be asked for on the board. In the address, each field's name has need_ before it."""

from dataclasses import dataclass
from typing import Literal

_WELL_DRIVEN = "transmission_cycle >= 40"
_DRIVEN = "transmission_cycle >= 30"
_SMALLEST, _BEST_DRIVEN = "the shortest links", "the best transmission"
_STRETCH = {"length": "100", "start": "", "end": ""}
_GUIDED = {"tolerance": "0.1", "rocking": "", "where": _WELL_DRIVEN}
# The fields that every need has. The boxes and the fixed pivots are drawn.
SHARED = ("pivots", "room", "fixed", "size", "where", "rank", "ground", "error", "pin", "width", "effort")


@dataclass(frozen=True)
class Form:
    """A task of `synthesize`, with the `usual` text of its own fields and an `example` of what it `draws`."""

    task: str
    draws: Literal["line", "points", "poses", ""]
    usual: dict[str, str]
    example: dict[str, str]
    ranked_by: str


FORMS = {
    "straight line": Form(
        "line",
        "line",
        _STRETCH | _GUIDED,
        {"length": "", "start": "0,0", "end": "100,0", "pivots": "-60,-170,160,-50"},
        _SMALLEST,
    ),
    "arc": Form(
        "circle",
        "line",
        _STRETCH | {"radius": "300"} | _GUIDED,
        {"length": "", "start": "100,0", "end": "0,0"},
        _SMALLEST,
    ),
    "path": Form(
        "path",
        "points",
        {"points": "", "tolerance": "", "rocking": "", "where": _DRIVEN},
        {"points": "0,0 30,0 60,0 90,0 104,14 80,32 45,36 10,24"},
        "the nearest",
    ),
    "poses": Form(
        "poses",
        "poses",
        {"poses": "", "tolerance": "", "within": "", "rocking": "", "where": ""},
        {"poses": "0,0,0 50,35,15 110,30,40"},
        _BEST_DRIVEN,
    ),
    "dwelling lever": Form(
        "dwell", "", {"dwell": "100", "swing": "30", "within": "0.1", "where": _WELL_DRIVEN}, {}, _BEST_DRIVEN
    ),
    "dwelling slider": Form(
        "dwell",
        "line",
        {"dwell": "100", "stroke": "40", "start": "", "end": "", "within": "0.1", "where": _WELL_DRIVEN},
        {"stroke": "", "start": "0,0", "end": "40,0"},
        _BEST_DRIVEN,
    ),
}
