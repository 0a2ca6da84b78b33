"""Masses, and the forces in a design that runs."""
