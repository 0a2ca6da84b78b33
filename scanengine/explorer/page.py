"""The page: the map, the front and the requirement on the left, and the linkage that they choose on the right."""

from pathlib import Path
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import Div, RadioButtonGroup

from .front_view import FrontView
from .linkage_view import LinkageView
from .map_view import MapView
from .requirement_view import RequirementView
from .session import Session
from .subject import Subject

_VIEWS = ("map", "front", "requirement")
_STYLE = """
{% block postamble %}<style>
html, body { height: 100%; margin: 0; min-height: 600px; min-width: 1100px; }
body { box-sizing: border-box; padding: 4px 10px; }
</style>{% endblock %}
"""


def build_page(subject: Subject, document: Any) -> None:
    session = Session(subject, document)
    chart = MapView(session, lambda *clicked: linkage.show_mechanism(*clicked))
    linkage = LinkageView(session, chart.show_mechanism)
    front = FrontView(session, chart, linkage.show_row)
    requirement = RequirementView(session, linkage.show_row)
    views: list[Any] = [chart, front, requirement]
    first = _VIEWS.index(session.given["view"]) if session.given.get("view") in _VIEWS else 0
    tabs = RadioButtonGroup(
        labels=[name.title() for name in _VIEWS], active=first, align="center", css_classes=["tabs"]
    )

    def switch() -> None:
        for n, view in enumerate(views):
            view.layout.visible = n == tabs.active
        session.remember("page", {"view": _VIEWS[tabs.active or 0]})
        views[tabs.active or 0].refresh()

    tabs.on_change("active", lambda attr, old, new: switch())
    title = Div(
        text="scanengine", render_as_text=True, align="center", styles={"font-size": "18px", "font-weight": "600"}
    )
    name = Path(subject.path).name if subject.path else "all four-bars"
    about = Div(text=name, render_as_text=True, disable_math=True, align="center", styles={"color": "#555"})
    left = column(
        row(title, tabs, about),
        *(view.layout for view in views),
        sizing_mode="stretch_both",
        styles={"flex": "5 1 0", "min-width": "0"},
    )
    linkage.layout.styles = {"flex": "6 1 0", "min-width": "0", "border-left": "1px solid #ddd", "padding-left": "8px"}
    document.title, document.template = "scanengine explorer", _STYLE
    document.add_root(row(left, linkage.layout, sizing_mode="stretch_both", spacing=8))
    # These have no picture, but their changes must reach the browser.
    for source in session.address, session.download, linkage.stage.sources["frames"]:
        document.add_root(source)
    linkage.start()
    # The front is costly, so it waits until its tab is chosen.
    chart.refresh()
    requirement.refresh()
    switch()
