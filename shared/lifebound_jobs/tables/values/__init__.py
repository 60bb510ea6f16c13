"""Cells to numbers, dates and words."""
