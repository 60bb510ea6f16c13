"""Jobs, their tasks, results and webhooks in SQL."""
