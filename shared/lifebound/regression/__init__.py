"""Life against covariates: accelerated failure time regression, and the comparison of groups."""
