"""From many starts to a few finished designs, for any model and goal. It knows no task."""
