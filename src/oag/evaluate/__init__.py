"""Comparisons, from options to rows of results, and the bounds and the audit."""
