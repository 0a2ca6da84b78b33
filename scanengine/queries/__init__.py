"""Questions to a scan: conditions, designs, boundaries and fronts."""
