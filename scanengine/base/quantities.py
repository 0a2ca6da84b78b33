"""The one table of linkage types, kinds of point, their fields and the criteria."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import InputError, unknown_name

LENGTH = "length"  # the unit that the ground is given in
DEGREE = "degree"
NUMBER = "1"

# A type's code is its place here.
LINKAGE_TYPES = (
    "unassemblable",
    "degenerate",
    "change_point",
    "triple_rocker",
    "crank_rocker",
    "double_crank",
    "double_rocker",
    "rocker_crank",
)
NOT_COMPUTED = -1


@dataclass(frozen=True)
class Quantity:
    meaning: str
    units: str
    best: Literal["least", "greatest"] = "least"


LENGTHS = {
    "r": Quantity("crank OA", LENGTH),
    "b": Quantity("coupler AB", LENGTH),
    "c": Quantity("rocker BC", LENGTH),
    "ground": Quantity("ground OC", LENGTH),
}
AXES = ("r", "b", "c")

FIELDS = {
    "phi1": Quantity("crank angle φ1", DEGREE),
    "k": Quantity("arm BD", LENGTH),
    "omega": Quantity("bend Ω between BA and BD", DEGREE),
    "direction": Quantity("direction of the guide line", DEGREE),
    "radius": Quantity("radius of the guide circle", LENGTH),
}

CRITERIA = {
    "span": Quantity("crank angle of the stretch", DEGREE, "greatest"),
    "length": Quantity("length of guide that the stretch covers", LENGTH, "greatest"),
    "speed_ratio": Quantity("least over greatest speed on the stretch", NUMBER, "greatest"),
    "transmission": Quantity("least transmission angle on the stretch", DEGREE, "greatest"),
    "transmission_cycle": Quantity("least transmission angle over a turn", DEGREE, "greatest"),
    "size": Quantity("longest of the ground, r, b, c, k and AD", LENGTH),
    "stroke": Quantity("travel of the dwell mechanism's output", LENGTH, "greatest"),
    "dwell": Quantity("crank angle for which the output dwells", DEGREE, "greatest"),
    "peak_velocity": Quantity("greatest output velocity per radian of crank", LENGTH),
    "peak_acceleration": Quantity("greatest output acceleration per radian² of crank", LENGTH),
}
# What `criteria=True` gives. The others are computed only where they are named.
USUAL_CRITERIA = tuple(CRITERIA)
CRITERIA |= {
    "deviation": Quantity("D's greatest distance from the guide on the stretch", LENGTH),
    "shortest": Quantity("shortest of the ground, r, b, c, k and AD", LENGTH, "greatest"),
    "sensitivity": Quantity("worst shift of D from the guide, over the error of the six dimensions", NUMBER),
    "envelope": Quantity("diameter of the smallest circle that holds every joint and D throughout the motion", LENGTH),
}
# By rising cost: closed forms, those of the stretch, those of the output over a turn, and the envelope.
CLOSED_FORMS = ("size", "shortest", "transmission_cycle")
OF_OUTPUT = ("stroke", "dwell", "peak_velocity", "peak_acceleration")
_OF_STRETCH = tuple(name for name in CRITERIA if name not in (*CLOSED_FORMS, *OF_OUTPUT, "envelope"))
CRITERIA_BY_COST = (CLOSED_FORMS, _OF_STRETCH, OF_OUTPUT, ("envelope",))

OF_SIX_BAR = {
    "swing": Quantity("whole range of the lever", DEGREE, "greatest"),
    "within": Quantity("how far the output strays from its middle place in the dwell", DEGREE),
    "overshoot": Quantity("how far the output goes past its dwell toward the nearer end, over its whole range", NUMBER),
}
OF_TARGETS = {"rms": Quantity("root mean square of the targets' distances from D", LENGTH)}
# The values of `dwell_at`, each with its range of the overshoot.
DWELL_PLACES = {"end": (0.0, 0.01), "near_end": (0.01, 0.2), "middle": (0.2, 0.5)}
PLACEMENT = {
    "origin_x": Quantity("x of the pivot O in the drawing", LENGTH),
    "origin_y": Quantity("y of the pivot O in the drawing", LENGTH),
    "rotation": Quantity("direction of O→C in the drawing", DEGREE),
}
DYAD = {
    "pivot_x": Quantity("x of the lever's pivot F, or of a point of the slide", LENGTH),
    "pivot_y": Quantity("y of the lever's pivot F, or of a point of the slide", LENGTH),
    "rod": Quantity("rod DE", LENGTH),
    "lever": Quantity("lever FE", LENGTH),
    "side": Quantity("1 has E to the left of D→F, and −1 to the right", NUMBER),
    "slide": Quantity("direction of the slide, with E ahead of D", DEGREE),
}
UNITS = ("mm", "cm", "m", "in")
FITS = ("contact", "best")
QUANTITIES = LENGTHS | FIELDS | CRITERIA | OF_SIX_BAR | OF_TARGETS | PLACEMENT | DYAD
# What a result's points were found and judged with. As coordinates they outlast attributes, and show in a join.
SETTINGS = {
    "branch": Quantity("assembly branch", NUMBER),
    "tolerance": Quantity("how far D may stray from its guide", LENGTH),
    "dwell_tolerance": Quantity("how far the output may stray, as a share of its stroke", NUMBER),
}
# Every column of the tables that are written here.
ROW_NAMES = {*QUANTITIES, *SETTINGS, "name", "linkage_type", "kind", "guide", "fit", "unit", "error", "Index", "point"}
ROW_NAMES |= {
    "curve",
    "axis",
    "count_below",
    "count_above",
    "cause",
    "surface",
    "order",
    "worst_deviation",
    "worst_within",
    "dwell_at",
}


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    guide: Literal["line", "circle"]
    swept: bool  # found at each φ1 that is asked for, rather than at isolated ones
    slots: int
    order: int  # of contact

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of its fields, in the order that the kernels write them."""
        place = ("k", "omega") if self.swept else ("phi1", "k", "omega")
        return (*place, "direction" if self.guide == "line" else "radius")

    @property
    def count(self) -> str:
        return f"{self.name}_count"

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of its fields, after the mechanisms' own."""
        angles = ("phi1",) if self.swept else ()
        slots = (f"{self.name}_slot",) if self.slots > 1 else ()
        return angles + slots

    def variable(self, quantity: str) -> str:
        return f"{self.name}_{quantity}"


KINDS = {
    kind.name: kind
    for kind in (
        Kind("chebyshev", "Chebyshev point", "line", swept=False, slots=6, order=4),
        Kind("burmester5", "fifth-order Burmester point", "circle", swept=False, slots=12, order=5),
        Kind("ball", "Ball point", "line", swept=True, slots=1, order=3),
        Kind("burmester", "Burmester point", "circle", swept=True, slots=2, order=4),
        Kind("inflection4", "fourth-order inflection point", "line", swept=True, slots=1, order=2),
    )
}
DEFAULT_KINDS = ("chebyshev", "burmester5")
SWEPT_KINDS = {name: kind for name, kind in KINDS.items() if kind.swept}
CURVES = {
    "inflection_circle": "inflection circle",
    "circle_point_curve": "circle-point curve",
    "fourth_order_curve": "fourth-order curve",
}


def kind_named(name: str) -> Kind:
    if not isinstance(name, str) or name not in KINDS:
        raise unknown_name("kind of point", name, KINDS)
    return KINDS[name]


def kinds_named(names: str | Iterable[str]) -> tuple[Kind, ...]:
    """The kinds of these names, each once, in the table's order."""
    asked = {kind_named(name) for name in ([names] if isinstance(names, str) else names)}
    if not asked:
        raise InputError(f"points is empty. Choose from: {', '.join(KINDS)}")
    return tuple(kind for kind in KINDS.values() if kind in asked)


def criteria_named(names: Any) -> tuple[str, ...]:
    """These criteria's names, checked, each once, in the table's order."""
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    for name in names:
        if not isinstance(name, str) or name not in CRITERIA:
            raise unknown_name("criterion", name, CRITERIA)
    if not names:
        raise InputError(f"names is empty. Choose from: {', '.join(CRITERIA)}")
    return tuple(name for name in CRITERIA if name in names)


def attributes(quantity: str, kind: Kind | None = None) -> dict[str, Any]:
    declared = (QUANTITIES | SETTINGS)[quantity]
    return {"long_name": f"{kind.title}: {declared.meaning}" if kind else declared.meaning, "units": declared.units}


@dataclass(frozen=True)
class Variable:
    """A variable of a result or a store. `dims` follow the mechanisms' own."""

    name: str
    dims: tuple[str, ...]
    dtype: str
    attrs: dict[str, Any]


def result_variables(kinds: Iterable[Kind], *, points: bool, criteria: Iterable[str]) -> list[Variable]:
    flags = {"flag_values": list(range(len(LINKAGE_TYPES))), "flag_meanings": " ".join(LINKAGE_TYPES)}
    variables = [Variable("linkage_type", (), "int8", {"long_name": "linkage type", "units": NUMBER, **flags})]
    for kind in kinds:
        described = {"long_name": f"number of {kind.title}s", "units": NUMBER}
        variables.append(Variable(kind.count, (), "int32" if kind.swept else "int8", described))
        if not points:
            continue
        for quantity in (*kind.fields, *criteria):
            variables.append(Variable(kind.variable(quantity), kind.dims, "float64", attributes(quantity, kind)))
    return variables
