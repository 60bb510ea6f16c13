"""Qualification tests under way: a fixed plan, a log that grows, and the verdict so far."""
