"""What turns formulas into vector code and caches it. Nothing outside this folder knows Numba."""
