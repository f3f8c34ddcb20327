"""What each cell's text means. Start at `values`."""
