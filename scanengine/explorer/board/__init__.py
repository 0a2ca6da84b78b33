"""The drawing board. Its page, in static/, sends its address with each question, so the server keeps no session."""
