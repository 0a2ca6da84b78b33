"""What turns formulas into vector code and caches it. Nothing outside this folder knows Numba."""

from .entry_points import kernel, reads, tuple_of, writes
from .formulas import formula
from .routines import inlined, routine

__all__ = ["formula", "inlined", "kernel", "reads", "routine", "tuple_of", "writes"]
