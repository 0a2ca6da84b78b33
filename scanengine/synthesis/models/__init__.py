"""What the models of all tasks share: the four-bar's variables, random starts, and its place in the machine."""
