"""What all packages use: checks, units, plane geometry, progress, and running tasks on threads or a cluster."""
