"""Maps, fronts, drawings and CAD export."""
