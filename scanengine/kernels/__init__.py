"""Compiled formulas: numbers in, numbers out. Lengths are in units of the ground unless a ground is passed."""
