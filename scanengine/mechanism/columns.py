"""The names that people give the columns of their tables."""

from ..files.headings import Column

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
