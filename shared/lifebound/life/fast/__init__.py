"""Fast paths for two-parameter fits: vector kernels that work on many replicates at once, on plain arrays.

A fit is a line on probability paper, z = slope * (ln t - location). For the Weibull law the slope is the shape and
the location is ln(scale); for the lognormal they are 1/sigma and mu. The tests hold them to the general engine.
"""
