"""Decisions about a fleet: the failures to come, when to replace, and whether repairs renew."""
