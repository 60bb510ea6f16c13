"""A module per job kind, whose ``present(result)`` returns its View."""
