"""Runs, sweeps, statistics, the anytime audit and advice on trust: one code path for all problems."""
