"""What can be asked for on the board. In the address, each field's name has need_ before it."""

from dataclasses import dataclass
from typing import Literal

_WELL_DRIVEN = "transmission_cycle >= 40"
_DRIVEN = "transmission_cycle >= 30"
_SMALLEST, _BEST_DRIVEN = "the shortest links", "the best transmission"
_STRETCH = {"length": "100", "start": "", "end": ""}
_GUIDED = {"tolerance": "0.1", "rocking": "", "where": _WELL_DRIVEN}
# The fields that every need has. The boxes and the fixed pivots are drawn.
SHARED = ("pivots", "room", "avoid", "fixed", "size", "where", "rank", "ground", "error", "pin", "width", "effort")


@dataclass(frozen=True)
class Form:
    """A task of `synthesize`, with the `usual` text of its own fields and an `example` of what it `draws`.

    `front` has the usual quantities across and up its front, and `rows` names the field of its targets.
    """

    task: str
    draws: Literal["line", "points", "poses", ""]
    usual: dict[str, str]
    example: dict[str, str]
    ranked_by: str
    front: tuple[str, str]
    rows: Literal["points", "poses", "pairs", ""] = ""


FORMS = {
    "straight line": Form(
        "line",
        "line",
        _STRETCH | {"lift": ""} | _GUIDED,
        {"length": "", "start": "0,0", "end": "100,0", "pivots": "-60,-170,160,-50"},
        _SMALLEST,
        ("size", "deviation"),
    ),
    "arc": Form(
        "circle",
        "line",
        _STRETCH | {"radius": "300"} | _GUIDED,
        {"length": "", "start": "100,0", "end": "0,0"},
        _SMALLEST,
        ("size", "deviation"),
    ),
    "path": Form(
        "path",
        "points",
        {"points": "", "tolerance": "", "rocking": "", "where": _DRIVEN},
        {"points": "0,0 30,0 60,0 90,0 104,14 80,32 45,36 10,24"},
        "the nearest",
        ("size", "rms"),
        "points",
    ),
    "poses": Form(
        "poses",
        "poses",
        {"poses": "", "tolerance": "", "within": "", "rocking": "", "where": ""},
        {"poses": "0,0,0 50,35,15 110,30,40"},
        _BEST_DRIVEN,
        ("size", "transmission_cycle"),
        "poses",
    ),
    "dwelling lever": Form(
        "dwell",
        "",
        {"dwell": "100", "swing": "30", "within": "0.1", "where": _WELL_DRIVEN},
        {},
        _BEST_DRIVEN,
        ("dwell", "transmission_cycle"),
    ),
    "dwelling slider": Form(
        "dwell",
        "line",
        {"dwell": "100", "stroke": "40", "start": "", "end": "", "within": "0.1", "where": _WELL_DRIVEN},
        {"stroke": "", "start": "0,0", "end": "40,0"},
        _BEST_DRIVEN,
        ("dwell", "transmission_cycle"),
    ),
    "function": Form(
        "function",
        "",
        {"pairs": "", "within": "", "ground": "100", "rocking": "", "where": _DRIVEN},
        {"pairs": "0,0 20,6 40,15 60,26 80,37 100,47 120,55"},
        "the nearest",
        ("transmission_cycle", "within"),
        "pairs",
    ),
    "swing": Form(
        "swing",
        "",
        {"swing": "60", "time_ratio": "1.2", "ground": "100", "where": ""},
        {},
        _BEST_DRIVEN,
        ("envelope", "transmission_cycle"),
    ),
}
