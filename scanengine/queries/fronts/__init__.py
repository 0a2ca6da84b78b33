"""Pareto fronts: of a scan or a table, with machining errors, and the choice among their designs."""
