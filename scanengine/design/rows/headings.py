"""The names that people give the columns of their tables."""

from typing import Any

from ...base.quantities import DEGREE, DYAD, LENGTH, NUMBER, PLACEMENT
from ...criteria.registry import QUANTITIES
from ...files.columns import Column
from ..arguments import REMEMBERED

_LINKS = {
    "r": "crank crankradius input driver driving oa kurbel кривошип кривошипа",
    "b": "coupler connectingrod connecting conrod floating ab koppel шатун шатуна",
    "c": "rocker output follower driven bc schwinge коромысло коромысла",
}
LINK_COLUMNS = (
    *(Column(name, required=True, aliases=tuple(aliases.split())) for name, aliases in _LINKS.items()),
    Column(
        "ground",
        aliases=("ground", "frame", "base", "fixed", "fixedframe", "stationary", "oc", "gestell", "стойка", "стойки"),
        guesses=("d", "g"),
    ),
    Column("branch", "number"),
    Column("name", "text", aliases=("label",)),
)

POSE_COLUMNS = (
    *(Column(name, required=True, aliases=(name, f"p{name}", f"{name}position", f"position{name}")) for name in "xy"),
    Column(
        "angle",
        "angle",
        required=True,
        aliases=("angle", "theta", "θ", "phi", "φ", "rotation", "orientation", "couplerangle", "winkel", "угол"),
        guesses=("alpha", "α", "beta", "β", "gamma", "γ", "psi", "ψ"),
    ),
)

PATH_COLUMNS = (*POSE_COLUMNS[:2], Column("phi1", "angle", aliases=("phi1", "φ1", "crankangle", "crank", "timing")))

FUNCTION_COLUMNS = (
    Column("phi1", "angle", required=True, aliases=("phi1", "φ1", "phi", "φ", "crankangle", "crank", "input")),
    Column("angle", "angle", required=True, aliases=("angle", "psi", "ψ", "rockerangle", "rocker", "output")),
)

JOINT_COLUMNS = (Column("joint", "text", required=True, aliases=("joint", "point", "name", "pin")), *POSE_COLUMNS[:2])

_HOLDS: dict[str, Any] = {LENGTH: "length", DEGREE: "angle", NUMBER: "number"}
_SYMBOLS = {"k": ("k", "arm", "bd"), "omega": ("ω", "bend"), "phi1": ("φ1", "crankangle")}
_OPTIONAL = {name: QUANTITIES[name] for name in (*PLACEMENT, *DYAD, "span", "radius", "dwell", "tolerance")}
DESIGN_COLUMNS = (
    *LINK_COLUMNS,
    *(Column(name, _HOLDS[QUANTITIES[name].units], True, aliases) for name, aliases in _SYMBOLS.items()),
    *(Column(name, _HOLDS[quantity.units]) for name, quantity in _OPTIONAL.items()),
    *(Column(name, "number") for name in ("dwell_tolerance", "within")),
    *(Column(name, "text") for name in ("kind", "guide", "fit", "unit", *REMEMBERED)),
)
