"""Columns to lives."""
