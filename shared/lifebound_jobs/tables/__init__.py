"""Users' files and rows to typed tables."""
