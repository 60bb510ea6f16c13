"""A module per job kind: its request, its result, and split / run / reduce."""
