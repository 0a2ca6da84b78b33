"""Arrays in, labelled Datasets out. Kernels are imported at their first use."""
