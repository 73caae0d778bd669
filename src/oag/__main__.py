"""The command's entry point. It imports nothing at first, since the command's libraries may not be installed."""

import sys

from oag.util.errors import missing_library


def main() -> None:
    try:
        from oag.cli import main as command
    except ModuleNotFoundError as error:
        if (cause := missing_library(error)) is None:
            raise
        print(f"oag: error: {cause}", file=sys.stderr)
        sys.exit(2)
    command.main()


if __name__ == "__main__":
    main()
