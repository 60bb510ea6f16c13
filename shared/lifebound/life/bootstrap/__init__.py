"""The case-resampling bootstrap: its draws, its jackknife and its band."""
