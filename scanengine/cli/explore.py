"""The command that opens the explorer."""


def explore(store: str | None = None, /, *, port: int = 5006, no_browser: bool = False) -> None:
    """Explore maps, linkages, fronts and requirements in the browser.

    Args:
        store: A scan store or a job file. Without one, everything is computed as it is needed.
        port: The port on 127.0.0.1; 0 takes any that is free.
        no_browser: Only print the address.
    """
    from ..errors import import_extra

    import_extra("bokeh", "explore", "The explorer")
    from ..explorer.server import serve

    serve(store, port, open_browser=not no_browser)
