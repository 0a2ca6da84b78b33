"""The geometry of where points exist.

A *line* is the mechanisms in which one length varies, and a *slice* those in which two do. A *wall* is a surface in
(r, b, c) on which the number of points can change; a *plane* is a wall ground ± r ± b ± c = 0. A *crossing* is a
place on a line at which the number does change.
"""
