"""Guides for caching. Each names a valid page without scanning the cache."""
