"""A cache of page numbers: what policies, guides, replays and the live cache are all built on."""
