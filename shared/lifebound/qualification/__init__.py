"""Tests that qualify equipment against a target MTBF, with exact risks and confidence limits."""
