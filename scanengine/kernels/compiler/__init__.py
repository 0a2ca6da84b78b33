"""What turns formulas into vector code and caches it. Nothing outside this folder knows Numba."""

from .entry_points import Record, kernel, reads, tuple_of, writes
from .formulas import formula
from .routines import inlined, routine

__all__ = ["Record", "formula", "inlined", "kernel", "reads", "routine", "tuple_of", "writes"]
