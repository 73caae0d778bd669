"""The readers of a prefix cache's traces."""
