"""The design that is shown, in whichever view: its picture, its verdict and its panels."""
