"""One mechanism with its special points, and the design that is chosen among them."""

import html
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import Div, Select

from ..base.quantities import AXES, DEGREE, DYAD, FITS, LENGTHS
from ..criteria.batch import Tolerances
from ..criteria.registry import NUMERIC_CRITERIA, OF_SIX_BAR, OF_TARGETS, QUANTITIES
from ..design.arguments import CHOOSING, REMEMBERED
from ..design.design import Design
from ..design.duties.guiding import Guiding
from ..design.moved_joint import with_joint_moved
from ..design.rows.cells import row_arguments
from ..errors import InputError
from ..points.fourbar import FourBar
from ..points.kinds import KINDS
from ..queries.numbered import numbered_points
from .address import design_in, number
from .commands import design_words
from .downloads import content_of, write_design
from .session import Command, Note, Session, Worker, button
from .stage import Stage, picture_of
from .subject import FIRST_LINKAGE

_TYPED = {name: name for name in (*LENGTHS, "k")} | {"omega": "Ω", "phi1": "φ1", "tolerance": "Tolerance"}
_WORDS = ("guide", "fit")
_OWN_POINT = "0"
# What a change of each field makes void.
_GIVEN = ("start", "end", "targets")
_OUTDATES = {
    "guide": ("radius", *_GIVEN),
    "fit": ("span", "length", "radius", *_GIVEN),
    "tolerance": ("span", "length", "start", "end"),
}
_DOWNLOADS = {"Row": "design.csv", "Picture": "design.png", "DXF": "design.dxf"}


class LinkageView:
    """The right half of the page: a design's fields, its moving picture and its criteria.

    `arguments` are those of `evaluate`. `sweep` is the angle at which the swept kinds are listed, if they are.
    """

    def __init__(self, session: Session, shown: Callable[[dict[str, Any]], None]) -> None:
        self.session, self._shown = session, shown
        self.note, self.command = Note("linkage"), Command("linkage")
        self._worker = Worker(session, self.note)
        self.arguments: dict[str, Any] = {}
        self.design: Design | None = None
        self.points: list[dict[str, Any]] = []
        self.sweep: float | None = None
        self.fields = {
            name: session.text(name, title, "", None, partial(self._typed, name), min_width=50)
            for name, title in _TYPED.items()
        }
        self.point = session.watched(
            Select(title="Coupler point", sizing_mode="stretch_width", css_classes=["field-point"]),
            lambda: self._choose(int(self.point.value)),
        )
        self.guide = session.select("guide", "Guide", ["line", "circle"], "line", 80, partial(self._typed, "guide"))
        self.fit = session.select("fit", "Fit", FITS, "contact", 90, partial(self._typed, "fit"))
        self.stage = Stage(session.document, lambda index: self._choose(index + 1), self._dragged)
        self.criteria = Div(width=205, disable_math=True, css_classes=["criteria"], styles={"font-size": "12px"})
        downloads = [button(label, partial(self._download, name)) for label, name in _DOWNLOADS.items()]
        self.layout = column(
            row(*(self.fields[name] for name in _TYPED if name != "tolerance"), sizing_mode="stretch_width"),
            row(
                self.point,
                self.guide,
                self.fit,
                column(self.fields["tolerance"], width=90),
                self.stage.playing,
                sizing_mode="stretch_width",
            ),
            row(self.stage.figure, self.criteria, sizing_mode="stretch_both"),
            self.stage.diagram,
            self.note.div,
            row(
                Div(text="Save", align="center"),
                *downloads,
                self.command.copy,
                self.command.div,
                sizing_mode="stretch_width",
            ),
            sizing_mode="stretch_both",
        )

    def start(self) -> None:
        """Show what the address holds, or else a Chebyshev point."""
        given, subject = self.session.given, self.session.subject
        usual = {name: length * subject.keys["ground"] for name, length in FIRST_LINKAGE.items()}
        self.show_mechanism({name: float(f"{length:.6g}") for name, length in usual.items()}, "chebyshev", None)
        with self.note.catching():
            own = design_in(given)
            self.sweep = number("sweep", given["sweep"]) if "sweep" in given else None
            if own.keys() & {"k", "omega", "phi1"}:
                self._show(own if own.keys() >= {*AXES, "k", "omega", "phi1"} else self.arguments | own)
            elif own:
                self._show_special(self.arguments | own, "chebyshev", 0)

    def show_mechanism(self, lengths: dict[str, float], kind: str, phi1: float | None) -> None:
        self.sweep, subject = phi1, self.session.subject
        kept = {name: self.arguments[name] for name in ("tolerance", "fit") if name in self.arguments}
        mine = "span" not in self.arguments and "rod" not in self.arguments
        self._show_special({"tolerance": subject.tolerance} | (kept if mine else {}) | subject.keys | lengths, kind, 0)

    def show_row(self, cells: Mapping[str, Any]) -> None:
        self.sweep = cells["phi1"] if "kind" in cells and KINDS[cells["kind"]].swept else None
        self._show(row_arguments(cells, {}))

    def _listed(self, arguments: dict[str, Any]) -> list[dict[str, Any]]:
        linkage = FourBar.of(arguments)
        return numbered_points(linkage.lengths[:3], self.sweep, linkage.ground, linkage.branch)[1]

    def _show_special(self, arguments: dict[str, Any], kind: str, rank: int) -> None:
        """Show the point of this kind and rank; failing that another, or any point of the coupler."""
        plain = {name: value for name, value in arguments.items() if name not in (*DYAD, *CHOOSING, *REMEMBERED)}
        try:
            points = self._listed(plain)
        except InputError as error:
            self._fail(plain, error)
            return
        own = [point for point in points if point["kind"] == kind]
        if candidates := own[rank:] or own or points:
            chosen = candidates[0]
            place = {name: chosen[name] for name in ("k", "omega", "phi1")}
            self._show(plain | place | {"guide": KINDS[chosen["kind"]].guide})
            if not own and self.design:
                self.note.say(
                    f"This {self.design.mechanism.linkage.title} has no {KINDS[kind].title}, so another is shown."
                )
            return
        start, end = FourBar.of(plain).arcs[0]
        phi1 = round((0.7 * start + 0.3 * end) % 360, 2)  # well within the crank's reach
        self._show(plain | {"k": plain["b"] / 2, "omega": 90.0, "phi1": phi1, "guide": "line"})

    def _choose(self, point: int) -> None:
        if 1 <= point <= len(self.points):
            kind = self.points[point - 1]["kind"]
            self._show_special(self.arguments, kind, sum(other["kind"] == kind for other in self.points[: point - 1]))

    def _typed(self, name: str) -> None:
        with self.note.catching():
            value = getattr(self, name).value if name in _WORDS else number(_TYPED[name], self.fields[name].value)
            stale = _OUTDATES.get(name, ())
            arguments = {key: own for key, own in self.arguments.items() if key not in stale} | {name: value}
            special = self.points[int(self.point.value) - 1] if self.point.value not in (_OWN_POINT, "") else None
            if "k" not in arguments or "omega" not in arguments or "phi1" not in arguments:
                self._show_special(arguments, "chebyshev", 0)
            elif name in LENGTHS and special:  # a special point stays special
                rank = sum(other["kind"] == special["kind"] for other in self.points[: special["point"] - 1])
                self._show_special(arguments, special["kind"], rank)
            else:
                self._show(arguments)

    def _dragged(self, letter: str, place: complex) -> None:
        if self.design:
            try:
                self._show(with_joint_moved(self.arguments, letter, place, self.design.mechanism.phi1).arguments)
            except InputError as error:
                self._show(self.arguments)  # which puts the ring back
                self.note.fail(error)

    def _fail(self, arguments: dict[str, Any], error: InputError) -> None:
        self.design, self.points, self.criteria.text, self.command.div.text = None, [], "", ""
        self._fill(arguments)
        self.stage.show(None)
        self.note.fail(error)

    def _show(self, arguments: dict[str, Any]) -> None:
        arguments = arguments | {
            name: int(arguments[name]) for name in ("branch", "side") if arguments.get(name) in (1, -1)
        }
        try:
            design, points = Design.of(arguments), self._listed(arguments)
            criteria, picture = design.as_row(), picture_of(design, points)
        except InputError as error:
            self._fail(arguments, error)
            return
        self.design, self.points = design, points
        self._fill(arguments)
        self.stage.show(picture, design.unit)
        self.criteria.text = _table(criteria)
        self.command.show(["draw", *design_words(arguments)], "linkage.png")
        action = "Click one, or drag" if points else "Drag"
        title = design.mechanism.linkage.title
        note = f"A {title} linkage with {len(points)} special points. {action} a joint's red ring."
        if design.mechanism.linkage.flat_angles:
            note += " It can go either way where it lies flat; the other way is dashed."
        tolerance = design.duty.fit.tolerances.tolerance
        if isinstance(design.duty, Guiding) and design.duty.is_stretch_given and criteria["deviation"] > tolerance:
            strays = f"D strays by {criteria['deviation']:.4g}, which is more than the tolerance of {tolerance:g}."
            self.note.say(f"{strays} {note}", failed=True)
        else:
            self.note.say(note)

    def _fill(self, arguments: dict[str, Any]) -> None:
        """Put the arguments into the fields, the address and the map."""
        if "rod" not in arguments:
            arguments = {"tolerance": Tolerances.tolerance} | arguments
        self.arguments = arguments
        self._shown(arguments)
        self.session.remember("linkage", arguments | {"sweep": self.sweep})
        options = [
            (str(point["point"]), f"{point['point']}: {point['kind']} at {point['phi1']:.1f}°, k = {point['k']:.3g}")
            for point in self.points
        ]
        same = [
            point
            for point in self.points
            if all(math.isclose(point[name], arguments[name], rel_tol=1e-9) for name in ("k", "omega", "phi1"))
        ]
        with self.session.quietly():
            for name, field in self.fields.items():
                if name in arguments:
                    digits = 10 if name in LENGTHS else 6
                    field.value = f"{arguments[name]:.{digits}g}"
                else:
                    field.value = "1" if name == "ground" else ""
            self.point.update(
                options=[(_OWN_POINT, "its own"), *options], value=str(same[0]["point"]) if same else _OWN_POINT
            )
            if self.design:
                fit = self.design.duty.fit
                self.guide.value, self.fit.value = fit.guide, fit.tolerances.fit
        for widget in self.guide, self.fit, self.fields["tolerance"]:
            widget.disabled = "rod" in arguments

    def _download(self, name: str) -> None:
        design, arguments = self.design, self.arguments
        if design is None:
            self.note.say("There is no design to download.", failed=True)
            return

        def make(show: Callable[[Callable[[], None]], None]) -> None:
            show(partial(self.session.save, name, content_of(name, partial(write_design, arguments))))

        self._worker.start(make)


def _table(cells: Mapping[str, Any]) -> str:
    lines = []
    for name in ("rod", "lever", "radius", *NUMERIC_CRITERIA, *OF_SIX_BAR, *OF_TARGETS):
        if name in cells:
            angle = QUANTITIES[name].units == DEGREE and not (name == "within" and "slide" in cells)
            sign = "°" if angle else ""
            value = "–" if math.isnan(cells[name]) else f"{cells[name]:.5g}{sign}"
            meaning = html.escape(QUANTITIES[name].meaning)
            lines.append(f'<tr title="{meaning}"><td style="color:#555">{name}</td><td align="right">{value}</td></tr>')
    return f'<table style="width:200px;font-variant-numeric:tabular-nums">{"".join(lines)}</table>'
