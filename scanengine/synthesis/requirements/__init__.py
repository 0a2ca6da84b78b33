"""From a requirement to ranked designs: a model of each task, and the one search over them."""
