"""The Celery workers and the sweeper."""
