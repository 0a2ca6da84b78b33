"""Many mechanisms: arrays in, special points and curves out."""
