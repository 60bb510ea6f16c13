"""A module per command. They import little at the top, so that `--help` is quick."""
