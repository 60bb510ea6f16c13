"""From the events of a maintenance history to lives and operating time."""
