"""Results for people: one view per job kind, rendered as text, plots, HTML and PDF."""
