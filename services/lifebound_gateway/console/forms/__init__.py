"""Forms whose fields are named by their path in a job, so that a refusal finds the field that caused it."""
