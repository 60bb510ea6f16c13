"""What stands to be done, across schedules, sources and tests, and who has acknowledged it."""
