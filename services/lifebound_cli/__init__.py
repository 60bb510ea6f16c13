"""The `lifebound` command, its HTTP client and the one-machine launcher."""
