"""Bokeh's page: the map or the front on the left, and the linkage that they choose on the right."""

from pathlib import Path
from typing import Any

from bokeh.layouts import column, row

from .address import BOARD
from .front_view import FrontView
from .linkage_view import LinkageView
from .map_view import MapView
from .session import Session
from .subject import Subject

# The header is the drawing board's. Each link takes the address along, with another view.
_TEMPLATE = """
{% block postamble %}
<link rel="icon" href="/board/static/icon.svg">
<link rel="stylesheet" href="/board/static/header.css">
<style>
html, body { height: 100%; margin: 0; min-height: 600px; min-width: 1100px; }
body { box-sizing: border-box; padding: 48px 10px 4px; }
header { position: absolute; top: 0; left: 0; right: 0; }
body:has(#offline:not([hidden])) > div { opacity: 0.4; pointer-events: none; }
</style>
{% endblock %}
{% block contents %}
<header>
  <img src="/board/static/icon.svg" alt="" width="24" height="24">
  <b>scanengine</b>
  <nav>
    {% for name, label in views.items() %}
    <a href="?view={{ name }}" data-view="{{ name }}" {{ 'aria-current="page"' if name == view }}>{{ label }}</a>
    {% endfor %}
  </nav>
  <span id="subject">{{ subject | e }}</span>
  <span id="offline" role="alert" hidden>The server does not answer. This page reloads when it is back.</span>
</header>
<script>
for (const link of document.querySelectorAll("[data-view]")) {
  const follow = () => {
    const address = new URLSearchParams(location.search)
    address.set("view", link.dataset.view)
    link.search = address
  }
  for (const name of ["pointerdown", "click"]) link.addEventListener(name, follow)
}
</script>
{{ super() }}
{% endblock %}
"""
_VIEWS = {BOARD: "Drawing board", "map": "Map", "front": "Front"}


def build_page(subject: Subject, document: Any) -> None:
    session = Session(subject, document)
    view = "front" if session.given.get("view") == "front" else "map"
    session.remember("page", {"view": view})
    chart = MapView(session, lambda *clicked: linkage.show_mechanism(*clicked))
    linkage = LinkageView(session, chart.show_mechanism)
    front = FrontView(session, chart, linkage.show_row)

    own = front.layout if view == "front" else chart.layout
    left = column(own, sizing_mode="stretch_both", styles={"flex": "5 1 0", "min-width": "0"})
    linkage.layout.styles = {"flex": "6 1 0", "min-width": "0", "border-left": "1px solid #ddd", "padding-left": "8px"}
    document.title, document.template = "scanengine explorer", _TEMPLATE
    name = Path(subject.path).name if subject.path else ""
    document.template_variables.update(views=_VIEWS, view=view, subject=name)
    document.add_root(row(left, linkage.layout, sizing_mode="stretch_both", spacing=8))
    # These have no picture, but their changes must reach the browser.
    for source in session.address, session.download, linkage.stage.sources["frames"]:
        document.add_root(source)
    linkage.start()
    for each in chart, front:
        each.remember()
    # Not at once: a worker that answers while Bokeh is still making the session would find only half of it.
    document.add_next_tick_callback((front if view == "front" else chart).refresh)
