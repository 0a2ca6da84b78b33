"""The criteria of designs: their stretches, best guides, outputs, forces and misses."""
