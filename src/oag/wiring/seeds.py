"""The seeds of a comparison's runs."""

from oag.kernel.streams import derive


def run_seed(seed: int, run: int) -> int:
    """Return the seed of a comparison's run with this number, from 0."""
    return derive(seed, f"run {run}")


def instance_seed(seed_of_run: int, instance: int) -> int:
    """Return the seed with which a run plays the instance with this number, from 0."""
    return derive(seed_of_run, str(instance))
