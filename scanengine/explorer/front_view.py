"""Two criteria against each other: the designs that no other beats in both."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, HoverTool

from ..base.quantities import AXES
from ..criteria.conditions import scan_conditions, vocabulary_of
from ..criteria.formulas import Term, best_of
from ..criteria.registry import CRITERIA
from ..plots.style import BLUE, RED, label
from ..points.kinds import KINDS
from ..queries.fronts.objectives import Objectives
from ..queries.fronts.pareto import find_front
from ..queries.query import ask
from .address import number
from .commands import flags, where_words
from .figures import plain_figure
from .map_view import MapView
from .session import Command, Note, Session, Worker

_SCOPES = ("all lengths", "the map's view")
_MOST_STORED = 3_000_000  # mechanisms; a larger scan is sampled
_SAMPLES = {2: 300, 3: 60}  # on each axis, by their number


class FrontView:
    def __init__(self, session: Session, chart: MapView, clicked: Callable[[Mapping[str, Any]], None]) -> None:
        self.session, self._chart, self._clicked = session, chart, clicked
        self.note, self.command = Note("front"), Command("front")
        self._worker, self.front = Worker(session, self.note), pd.DataFrame()
        self.up, up_formula = session.quantity("up", "Criterion", CRITERIA, "length", self.refresh)
        self.across, across_formula = session.quantity("across", "Against", CRITERIA, "size", self.refresh)
        self.scope = session.select("scope", "Among", _SCOPES, _SCOPES[0], 140, self.refresh)
        usual = f"size < {3 * session.subject.keys['ground']:g} and transmission_cycle > 30"
        self.where = session.text("front_where", "Conditions", usual, None, self.refresh)
        self.source = ColumnDataSource({"x": [], "y": []}, name="front-points")
        self.figure = plain_figure("front", "pan,wheel_zoom,tap,reset")
        self.figure.scatter(
            source=self.source, size=9, color=BLUE, alpha=0.8, selection_color=RED, nonselection_alpha=0.8
        )
        self.figure.add_tools(HoverTool(tooltips="@y against @x", visible=False))
        self.source.selected.on_change("indices", lambda attr, old, new: self._selected(new))
        self.layout = column(
            row(self.up, up_formula, self.across, across_formula, sizing_mode="stretch_width"),
            row(self.where, self.scope, sizing_mode="stretch_width"),
            self.figure,
            self.note.div,
            row(self.command.copy, self.command.div, sizing_mode="stretch_width"),
            sizing_mode="stretch_both",
        )

    def _selected(self, rows: list[int]) -> None:
        if rows and rows[0] < len(self.front):
            self._clicked(self.front.iloc[rows[0]].to_dict())

    def remember(self) -> None:
        fields = {"up": self.up, "across": self.across, "scope": self.scope}
        # A blank stays in the address, where it differs from the usual conditions.
        self.session.remember(
            "front", {key: field.value for key, field in fields.items()} | {"front_where": self.where.value or " "}
        )

    def refresh(self) -> None:
        self.remember()
        self._worker.cancel()
        self._draw(pd.DataFrame(), ("", ""), "Computing …")
        with self.note.catching():
            subject, kind = self.session.subject, self._chart.kind.value
            vocabulary = vocabulary_of(KINDS[kind])
            names = [vocabulary.quantity(field.value, "criterion") for field in (self.up, self.across)]
            tolerance, where = number("tolerance", self._chart.tolerance.value), self.where.value.strip()
            senses = [
                ("maximize" if best_of(name) == "greatest" else "minimize", str(name)) for name in dict.fromkeys(names)
            ]
            grid = self._grid()
            scan: Any = subject.source if grid is None else subject.job(kind, grid)
            options = [
                *(word for key, name in senses for word in (f"--{key}", name)),
                *where_words(scan_conditions(where or None, KINDS[kind])),
                *flags({"tolerance": tolerance}),
            ]
            asked = [str(subject.path), kind] if grid is None else [kind, *subject.grid_words(grid)]
            self.command.show(["pareto", *asked, *options])
            objectives: Any = {key: [name for own, name in senses if own == key] for key in ("maximize", "minimize")}

            def find(show: Callable[[Callable[[], None]], None]) -> None:
                query = ask(scan, kind, None, where or None, {"tolerance": tolerance})
                front = find_front([query], Objectives.of(**objectives, vocabulary=vocabulary))
                among = "the scan" if grid is None else "a sample of these lengths"
                note = f"{len(front):,} {KINDS[kind].title}s of {among}. Click one to see it."
                show(partial(self._draw, front, names, note))

            self._worker.start(find)

    def _grid(self) -> dict[str, Any] | None:
        """The grid of lengths to sample, or None to search the scan itself."""
        subject, kind, grid = self.session.subject, KINDS[self._chart.kind.value], self._chart.grid()
        if self.scope.value == _SCOPES[0]:
            scan = subject.source.dataset if subject.source else None
            if scan is not None and not kind.swept and kind.count in scan and scan.linkage_type.size <= _MOST_STORED:
                return None
            grid |= {name: list(subject.ranges[name]) for name in AXES}
        free = [name for name in AXES if isinstance(grid[name], list)]
        return grid | {
            name: {"start": grid[name][0], "stop": grid[name][1], "num": _SAMPLES[len(free)]} for name in free
        }

    def _draw(self, front: pd.DataFrame, names: Sequence[Term], note: str) -> None:
        self.source.selected.indices, self.front = [], front
        self.source.data = {
            axis: front[str(name)].to_numpy() if name else [] for axis, name in zip("yx", names, strict=True)
        }
        for axis, name in zip((self.figure.yaxis, self.figure.xaxis), names, strict=True):
            if name:
                better = "more" if best_of(name) == "greatest" else "less"
                axis.axis_label = f"{label(str(name), self.session.subject.unit)}, {better} is better"
        self.note.say(note)
