"""Logs the failures that an embedded object, such as a cache, recovers from."""

import logging


def log_failure(message: str, with_traceback: bool = True) -> None:
    """Log a warning to the `oag` logger, by default with the exception that is being handled."""
    logging.getLogger("oag").warning(message, exc_info=with_traceback)


def log_first_fault(culprit: str, owner: str = "A cache") -> None:
    """Log that a user's function, such as a predictor, has failed for the first time."""
    log_failure(f"{owner}'s {culprit} failed, so it went on without that answer. Later faults are only counted.")
