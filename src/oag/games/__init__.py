"""Evaluating a user's `Game` with the same code that evaluates the built-in problems."""
