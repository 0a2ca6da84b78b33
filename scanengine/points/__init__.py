"""Many mechanisms: arrays in, special points and curves out. Kernels are imported at their first use."""
