"""The cache that a service embeds. It runs the same policy, guide and prober classes as a replay."""
