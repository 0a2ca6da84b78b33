"""Sequential quadratic programming. It knows nothing of linkages."""
