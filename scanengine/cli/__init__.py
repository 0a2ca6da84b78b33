"""Arguments in, tables out. Each command imports its libraries when it runs, so that `--help` is instant."""

from .app import main

__all__ = ["main"]
