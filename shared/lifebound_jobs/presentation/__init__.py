"""What every kind's view is made of: its parts, number formats and the style of plots."""
