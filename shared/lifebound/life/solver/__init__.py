"""The line solver: a compiled fast path for one sample from any location-scale distribution.

On centred log time x, a law is the line z = b x − a, where z is a standard variate. Without late entry or a limited
fraction the log-likelihood is concave in (a, b), whatever the censoring.
"""
