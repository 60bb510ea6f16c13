"""Burn-in: reading it from a curved Weibull plot (David 1984), and choosing its length."""
