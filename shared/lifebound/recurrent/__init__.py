"""Assets that are repaired and fail again: mean cumulative failures, the power law and virtual age."""
