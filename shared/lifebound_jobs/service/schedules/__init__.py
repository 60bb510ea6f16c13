"""Jobs that run by the clock, and what changed from one run to the next."""
