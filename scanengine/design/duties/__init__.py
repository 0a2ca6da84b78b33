"""What a mechanism is for: to follow a guide, to meet targets, or to dwell. Each gives criteria and misses."""
