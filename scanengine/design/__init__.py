"""One design: its mechanism, its duty and its placement."""
