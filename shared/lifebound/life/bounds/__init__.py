"""A module per way of putting confidence bounds on a fit."""
