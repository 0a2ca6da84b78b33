"""From a design to its parts: plates, their layers, and errors of machining."""
