"""Hires, destinations, schools, subjects and gaps, on top of any retention model's forecast."""
