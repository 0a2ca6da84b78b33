"""The geometry of where points exist: walls on lines, their crossings, and the regions and curves of a slice."""
