"""Users' tables and settings, read and written. Nothing here knows of linkages."""
