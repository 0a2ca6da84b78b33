"""The drawing board: from what is drawn to a requirement, and to its designs."""
