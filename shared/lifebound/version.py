__version__ = "0.2.0"

REVISION = 3
"""Of the numerics and of what passes between a job's steps. Raise it with any change to either."""

BUILD = f"{__version__}+r{REVISION}"
"""Workers of two builds never share a job: each build has shard queues of its own."""
