"""Formats numbers and users' text for display."""

# In the account of how a file was read, what follows this is the file's own first values.
FIRST_ROW = "; first row: "


def printable(text: object) -> str:
    """Return text with unprintable characters escaped, so that a name from a file cannot control a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def amount(value: float) -> str:
    """Format a number for display, with commas between thousands and at most two decimals.

    A very large or very small number gets four significant digits instead.
    """
    if abs(value) >= 1e15 or 0 < abs(value) < 0.01:
        return f"{value:.4g}"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:,.2f}"


def so_many(count: float, plural: str) -> str:
    """Format a count with its noun, such as "3 misses", making the `plural` noun singular for a count of 1."""
    singular = plural.removesuffix("es" if plural.endswith(("sses", "ches")) else "s")
    return f"{amount(count)} {singular if count == 1 else plural}"


def is_warning(notice: str) -> bool:
    """Return whether a notice is a warning, which puts the result in doubt and so is shown above it."""
    return notice.startswith("Warning: ")


def quantity(value: float, unit: str) -> str:
    """Format a value with its unit, as in "a cost of 12.5" or "40 misses"."""
    return f"a {unit} of {amount(value)}" if unit in ("cost", "payoff") else so_many(value, unit)
