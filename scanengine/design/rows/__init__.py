"""Calls, rows, joints and files into the arguments of a design; and a design into a row."""
