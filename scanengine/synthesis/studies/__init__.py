"""Pareto fronts between bounds, by NSGA-II."""
