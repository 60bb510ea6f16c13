"""Two Weibull components: a mixture of two populations, or two causes that compete in every unit."""
