"""A failure rate that is constant for each unit but differs from one unit to the next."""
