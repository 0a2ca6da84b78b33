"""A form for `synthesize`, and its results."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, DataTable, Div, TableColumn

from ..points.quantities import UNITS
from ..synthesis.requirements.requirement import Requirement
from ..synthesis.requirements.synthesize import designs_for
from .session import Command, Note, Session, Worker, button, flags, number

# Each field's title and first value.
_FIELDS = {
    "length": ("Length", "100"),
    "radius": ("Radius", "300"),
    "tolerance": ("Tolerance ±", "0.1"),
    "dwell": ("Dwell (°)", "100"),
    "swing": ("Swing (°)", "30"),
    "stroke": ("Stroke", "40"),
    "within": ("Within ±", "0.1"),
    "ground": ("Ground", ""),
    "error": ("Machining ±", ""),
    "effort": ("Effort", "1"),
}
_OPTIONAL = ("ground", "error", "effort")
_TASKS = {
    "straight line": ("line", "length", "tolerance"),
    "arc": ("circle", "length", "radius", "tolerance"),
    "dwelling lever": ("dwell", "dwell", "swing", "within"),
    "dwelling slider": ("dwell", "dwell", "stroke", "within"),
}
_SHOWN = {"size": "size", "transmission_cycle": "transmission", "deviation": "deviation", "within": "within"}
_SHOWN |= {name: name for name in ("r", "b", "c", "ground")}


class RequirementView:
    def __init__(self, session: Session, clicked: Callable[[Mapping[str, Any]], None]) -> None:
        self.session, self._clicked = session, clicked
        self.note, self.command = Note("requirement"), Command("requirement")
        self._worker, self.designs = Worker(session, self.note), pd.DataFrame()
        self.task = session.select("need", "I need a", _TASKS, "straight line", 140, self.refresh)
        self.unit = session.select(
            "need_unit", "Unit", ["none", *UNITS], session.subject.unit or "mm", 80, self.refresh
        )
        self.fields = {
            name: session.text(
                f"need_{name}",
                title,
                value,
                92,
                self.refresh,
                placeholder={"ground": "free", "error": "none"}.get(name, ""),
            )
            for name, (title, value) in _FIELDS.items()
        }
        self.where = session.text("need_where", "Conditions", "transmission_cycle >= 40", None, self.refresh)
        self.search, self.cancel = (
            button("Find designs", self._start, button_type="primary"),
            button("Cancel", self._cancel, disabled=True),
        )
        self.progress = Div(align="center", disable_math=True, css_classes=["progress"])
        self.source = ColumnDataSource({}, name="designs")
        self.table = DataTable(
            source=self.source,
            sizing_mode="stretch_both",
            min_height=200,
            index_position=None,
            sortable=False,
            reorderable=False,
            css_classes=["results"],
        )
        self.source.selected.on_change("indices", lambda attr, old, new: self._selected(new))
        self.layout = column(
            row(self.task, *(field for name, field in self.fields.items() if name not in _OPTIONAL)),
            row(self.unit, *(self.fields[name] for name in _OPTIONAL)),
            self.where,
            row(self.search, self.cancel, self.progress),
            self.note.div,
            self.table,
            row(self.command.copy, self.command.div, sizing_mode="stretch_width"),
            sizing_mode="stretch_both",
        )

    def _texts(self) -> tuple[str, dict[str, str]]:
        task, *needed = _TASKS[self.task.value]
        return task, {name: self.fields[name].value.strip() for name in (*needed, *_OPTIONAL)}

    def _words(self) -> dict[str, Any]:
        return {
            "where": self.where.value.strip() or None,
            "unit": None if self.unit.value == "none" else self.unit.value,
        }

    def refresh(self) -> None:
        task, texts = self._texts()
        for name, field in self.fields.items():
            field.visible = name in texts
        state = {"need": self.task.value, "need_unit": self.unit.value, "need_where": self.where.value or " "}
        self.session.remember("requirement", state | {f"need_{name}": text for name, text in texts.items()})
        self.command.show(["synthesize", task, *flags(texts | self._words())])

    def _start(self) -> None:
        task, texts = self._texts()
        with self.note.catching():
            given = {name: number(name, text) for name, text in texts.items() if text} | self._words()
            self._running(0.0)
            self.note.say("Searching …")
            self._worker.start(partial(self._find, task, given), partial(self._running, None))

    def _find(self, task: str, given: dict[str, Any], show: Callable[[Callable[[], None]], None]) -> None:
        shares: list[float] = []

        def report(share: float) -> None:
            shares.append(share)
            show(partial(self._running, sum(shares)))

        show(partial(self._list, designs_for(Requirement.checked(task, **given), report)))

    def _running(self, share: float | None) -> None:
        self.search.disabled, self.cancel.disabled = share is not None, share is None
        self.progress.text = (
            "" if share is None else f'<progress value="{share:.3f}" style="width:220px"></progress> {share:.0%}'
        )

    def _cancel(self) -> None:
        self._worker.cancel()
        self._running(None)
        self.note.say("Cancelled.")

    def _list(self, designs: pd.DataFrame) -> None:
        self._running(None)
        self.source.selected.indices, self.designs = [], designs
        names = [name for name in _SHOWN if name in designs]
        self.source.data = {name: [f"{value:.5g}" for value in designs[name]] for name in names}
        self.table.columns = [TableColumn(field=name, title=_SHOWN[name]) for name in names]
        self.source.selected.indices = [0]
        self.note.say(f"{len(designs)} designs meet the requirement, the best first. Click one to see it.")

    def _selected(self, rows: list[int]) -> None:
        if rows and rows[0] < len(self.designs):
            self._clicked(self.designs.iloc[rows[0]].to_dict())
