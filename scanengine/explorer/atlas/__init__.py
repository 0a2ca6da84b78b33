"""The map of a scan, and the special points of the mechanism that is clicked on it."""
