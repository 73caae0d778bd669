"""What a command prints beside its tables: messages on standard error, and JSON."""

import json
import sys

from oag.util.words import printable


def tell(message: str) -> None:
    """Print "oag: " and a message on standard error, made safe for a terminal."""
    print(f"oag: {printable(message)}", file=sys.stderr)


def print_json(document: object) -> None:
    """Print a document as indented JSON on standard output. NaN and infinity raise `ValueError`."""
    print(json.dumps(document, indent=1, allow_nan=False))
