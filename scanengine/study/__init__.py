"""Questions to a finished scan."""
