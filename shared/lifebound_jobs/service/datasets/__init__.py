"""Named tables whose versions never change."""
