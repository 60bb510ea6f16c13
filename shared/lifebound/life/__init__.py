"""Life data analysis: models of how long a part lasts, and bounds on what they say."""
