"""The special points of mechanisms, and the walls at which their number changes."""
