"""Reading bipartite graphs from files."""
