"""Maintenance systems, databases and drop folders, pulled into datasets."""
