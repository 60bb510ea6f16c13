"""The distributions of life, a record each. Only ``kernels`` imports numba.

To add a location-scale distribution, write a module that defines ``DISTRIBUTION`` and name it in ``registry``.
"""
