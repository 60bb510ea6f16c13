"""How large a life test must be: the bounds that each size of test would give, by simulation."""
