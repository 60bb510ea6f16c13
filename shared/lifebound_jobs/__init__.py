"""What the gateway, the workers and the command line share. Internal: programs use jobs, not these modules."""
