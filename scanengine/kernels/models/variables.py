"""The rows of a table of designs. Lengths are in units of the scale, and angles in radians."""

# Of every model. D lies ALONG and ACROSS the coupler, from A.
R, B, C, GROUND, ALONG, ACROSS, PHI1, BRANCH = range(8)
# WAY is 1 if a rising φ1 takes D from the start to the end, or through its targets, and −1 if a falling one does.
# O lies at the ORIGIN, counted from the middle of the site. The envelope's CENTRE is in the linkage's own frame.
WAY, ORIGIN_X, ORIGIN_Y, ROTATION, CENTRE_X, CENTRE_Y = range(8, 14)
SHARED = 14

# Of a guiding four-bar. The guide is shifted and tilted against the path at φ1, and bends to the left of D's motion.
HALF_SPAN, SHIFT, TILT, BEND, TOP_SPEED = range(SHARED, SHARED + 5)

# Of a six-bar: its rod and its lever or slide as they lie at φ1, and the middle of the dwell from the output there.
ROD, ROD_ANGLE, LEVER, LEVER_ANGLE, MIDDLE, HALF_DWELL = range(SHARED, SHARED + 6)

# Of a path, φ1 is that of the first target. Of poses, the coupler lies at this angle to their axis.
POSE_OFFSET = SHARED

VARIABLES = SHARED + 6

# The greatest numbers of samples, for which the kernels have room.
MOST_NODES, MOST_TURN_STEPS = 121, 360
SECTORS = 6  # of a turn. Each has a part for its greatest value, and one for its least
