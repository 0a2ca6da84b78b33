"""Ratios measured within one run. docs/performance.md has the method and the figures."""
