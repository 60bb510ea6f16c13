"""Jobs and results in Python: the public ``analyse``, and how any result prints and plots."""
