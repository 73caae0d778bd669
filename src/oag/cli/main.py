"""The `oag` command, and how it ends when something goes wrong."""

import gc
import io
import os
import sys

import click

from oag.cli import compare, files, theory
from oag.cli.console import tell
from oag.util.errors import InputError, describe, missing_library
from oag.util.lazy import locate
from oag.util.version import VERSION, is_compiled
from oag.wiring.description import built_in


def _print_version(context: click.Context, parameter: click.Parameter, wanted: bool) -> None:
    """Print the version and the kind of build, and exit, if `--version` was given. This is that option's callback."""
    if wanted:
        click.echo(f"oag {VERSION} ({'compiled' if is_compiled() else 'pure Python'})")
        context.exit()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version, and which build runs.",
)
def oag() -> None:
    """What does a predictor gain you, what do you lose when it goes bad, and how far should you trust it?

    Start with `oag demo`, or with `oag cache TRACE --size 1000`.
    """


for command in (compare.demo, theory.bounds, theory.advise, theory.audit, files.inspect, files.report):
    oag.add_command(command)
for problem in built_in().values():
    if problem.command:
        oag.add_command(locate(problem.command), problem.kind)


def _fail(message: str, status: int) -> int:
    """Print an error message on standard error, and return `status` for the caller to exit with."""
    tell(message)
    return status


def run(arguments: list[str]) -> int:
    """Run the `oag` command with these arguments, turn any error into a message, and return the exit status.

    The status is 0 for success, 2 for bad usage or input, 130 when interrupted, and 1 for a failed audit, a closed pipe
    or a bug.
    """
    try:
        status = oag.main(arguments, "oag", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)
    except InputError as error:
        return _fail(f"error: {error}", 2)
    except MemoryError:
        return _fail("error: out of memory; try --limit, --sample or --jobs 1", 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if cause := missing_library(error):
            return _fail(f"error: {cause}", 2)
        if os.environ.get("OAG_DEBUG"):
            raise
        return _fail(f"internal error: {describe(error)} (OAG_DEBUG=1 shows where)", 1)


def main() -> None:
    """Set up the process, run the command line in `sys.argv`, and exit with its status. This is the entry point."""
    # Nothing here multiplies matrices, and idle BLAS threads take time from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make many objects as they load, and few of them are garbage.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    sys.exit(run(sys.argv[1:]))
