"""The drawing code behind the views. It imports matplotlib only when a plot is drawn."""
