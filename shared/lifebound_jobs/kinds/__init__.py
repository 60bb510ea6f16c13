"""A folder for each job kind: its request, result, steps, view and plots."""
