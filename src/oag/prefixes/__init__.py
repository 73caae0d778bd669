"""Prefix caches, as LLM servers have them: a block is of use only with all the blocks before it."""
