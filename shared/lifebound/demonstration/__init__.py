"""Demonstration tests: plan one that shows a reliability or a B-life, and judge one that has ended."""
