"""How a problem's command runs its comparison, and the command that runs them all."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import oag
from oag.cli import options

if TYPE_CHECKING:
    from oag.cli.invocation import Invocation


def invocation(inputs: Sequence[str], values: dict[str, Any]) -> "Invocation":
    """Create the `Invocation` of the running command, from its input files and its options' `values`.

    The class is imported only now, so that `--help` loads no NumPy.
    """
    from oag.cli.invocation import Invocation

    return Invocation(click.get_current_context(), inputs, values)


@click.command()
@options.running
def demo(**values: Any) -> int:
    """Run every problem on a built-in generated input."""
    return invocation((), values).run(oag.demo)
