"""Times of this version, alone or against a commit. docs/performance.md has the method and the figures."""
