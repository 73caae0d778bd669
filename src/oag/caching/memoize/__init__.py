"""`@oag.cached`: a live cache in front of a function."""
