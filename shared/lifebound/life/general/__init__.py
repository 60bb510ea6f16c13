"""One sample of lives under the general engine, for any distribution with two parameters."""
