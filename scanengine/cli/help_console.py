"""Help on a console that lacks some of its letters."""

from typing import Any

from rich.console import Console
from rich.text import Text

from .printing import as_printed


class SpellingConsole(Console):
    """Spells letters out before it breaks the lines, so that the boxes keep their edges."""

    def render(self, renderable: Any, options: Any = None) -> Any:
        if isinstance(renderable, Text):
            renderable = renderable.copy()
            renderable.plain = as_printed(renderable.plain)
        return super().render(renderable, options)
