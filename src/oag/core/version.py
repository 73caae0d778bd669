"""Which oag this is."""

VERSION = "0.1.0"


def is_compiled() -> bool:
    """Whether the hot modules run as C extensions rather than as Python."""
    from oag.core import streams

    return not streams.__file__.endswith((".py", ".pyc"))
