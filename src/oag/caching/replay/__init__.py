"""Replaying a whole trace through a cache, and finding the best that could have been done on it."""
