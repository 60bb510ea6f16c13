"""Reliability with no distribution assumed: Kaplan-Meier and Turnbull, with bounds that hold on small samples."""
