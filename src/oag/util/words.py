"""Numbers and users' text as they are shown."""


def printable(text: object) -> str:
    """Text with control characters spelled out, so that a name from a file cannot steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def amount(value: float) -> str:
    if abs(value) >= 1e15 or 0 < abs(value) < 0.01:
        return f"{value:.4g}"
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:,.2f}"


def so_many(count: float, plural: str) -> str:
    singular = plural.removesuffix("es" if plural.endswith(("sses", "ches")) else "s")
    return f"{amount(count)} {singular if count == 1 else plural}"


def is_warning(notice: str) -> bool:
    """Whether a notice puts the answer in doubt, and so stands above it."""
    return notice.startswith("Warning: ")
