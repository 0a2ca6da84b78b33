"""One design: its row, motion, follower, criteria, machining errors and cognates."""
