"""The report's plots, as Matplotlib figures.

The docstring of each function in `PLOTS` goes into the HTML report, as that plot's description for screen readers.
"""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullLocator

from oag.evaluate.results import Results, rows_of
from oag.evaluate.study import focus, is_hostile, same_policy_and_guide, same_size
from oag.report.files import Target, write_atomically
from oag.report.words import best_figure, level, ratio_in, real_size, setting_and_beta, setting_name, size_name
from oag.util.errors import InputError, unknown
from oag.wiring.description import description_of
from oag.wiring.row import Row, figure_in, known_figure, with_fields

# Okabe and Ito's colours, each with its own marker, so that lines differ in grey print too.
COLOURS = ("#999999", "#56B4E9", "#0072B2", "#009E73", "#E69F00", "#D55E00", "#CC79A7")
MARKERS = "ov^sDPX"
STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "svg.hashsalt": "oag",
    "text.parse_math": False,
}
MEASURED_BETA = (
    "Measured β is the share of answers that were worse than\n"
    "a perfect guide's, by however little. So it can be near 1\n"
    "for a guide that gains much."
)


def _new_figure(height: float = 4.0) -> Figure:
    """Create an empty figure of the report's standard width, `height` inches high."""
    return Figure(figsize=(4.8, height), layout="constrained")


def _styles(names: Iterable[object]) -> dict[object, dict[str, Any]]:
    """Assign a colour and a marker to each name, and return Matplotlib's keywords by name. "auto" is a black star."""
    looks = cycle(zip(COLOURS, MARKERS, strict=True))
    styles = {name: dict(zip(("color", "marker"), next(looks), strict=True)) for name in names if name != "auto"}
    return styles | {"auto": {"color": "black", "marker": "*", "markersize": 8, "zorder": 3}}


def _rows_by_trust_and_beta(results: Results, **overrides: object) -> dict[object, dict[float, Row]]:
    """Collect the rows of the policy and guide that `focus` picks, and return them as {trust: {β: row}}, sorted.

    `overrides` replace fields of the picked row before the others are matched with it, as in `max_loss=None`. Rows with
    no ratio, or whose β changes over time, are left out. The dict is empty if there is no guided row.
    """
    found = focus(results)
    if not found:
        return {}
    subject = with_fields(found, overrides)
    family: dict[object, dict[float, Row]] = {}
    for row in (*results.study, *rows_of(results)):
        is_alike = row["corruption"] in (None, "hostile" if results.study else row["corruption"])
        if (
            same_policy_and_guide(row, subject)
            and is_alike
            and isinstance(row["beta"], int | float)
            and figure_in(row, ratio_in(results, row).key) is not None
        ):
            family.setdefault(row["trust"], {})[row["beta"]] = row
    return {trust: dict(sorted(rows.items())) for trust, rows in sorted(family.items(), key=lambda item: str(item[0]))}


def _title(row: Row, text: str, **setting: object) -> str:
    """Return a plot's two-line title: `text`, then the name of the row's setting, cut to 60 characters.

    `setting` replaces fields of the row, so `trust=None` leaves the trust out of the name.
    """
    name = setting_name(with_fields(row, setting))
    return f"{text}\n{name if len(name) < 60 else name[:57] + '...'}"


def smoothness(results: Results) -> Figure | None:
    """Ratio against β for each trust, and below it the bound where there is one."""
    family = _rows_by_trust_and_beta(results)
    if not family:
        return None
    rows = [row for by_beta in family.values() for row in by_beta.values()]
    has_bound = any(row["trust"] and row.get("robustness") is not None for row in rows)
    figure, styles, ratio = _new_figure(5.8 if has_bound else 4.0), _styles(family), ratio_in(results, rows[0])
    panels = figure.subplots(1 + has_bound, sharex=True, squeeze=False, height_ratios=[3, 2][: 1 + has_bound])[:, 0]
    for trust, by_beta in family.items():
        # A straight line between its two ends would pass for a curve that was measured.
        if len(by_beta) <= 2 < max(map(len, family.values())):
            continue
        values = [known_figure(row, ratio.key) for row in by_beta.values()]
        panels[0].plot(list(by_beta), values, label=f"τ {level(trust)}", **styles[trust])
        bounds = {beta: row["bound"] or row["robustness"] for beta, row in by_beta.items() if row.get("robustness")}
        if has_bound and bounds:
            panels[1].plot(list(bounds), list(bounds.values()), linestyle="--", **styles[trust])
    if rows[0].get("max_loss") is not None:
        unbudgeted = _rows_by_trust_and_beta(results, max_loss=None).get(1, {})
        if len(unbudgeted) > 1:
            values = [known_figure(row, ratio.key) for row in unbudgeted.values()]
            panels[0].plot(list(unbudgeted), values, "x:", color="#555555", label="τ 1, no budget")
    panels[0].set(title=_title(rows[0], "As the guide goes bad", trust=None), ylabel=ratio.axis)
    if has_bound:
        panels[1].set(title="The bound: what is guaranteed", ylabel="competitive ratio")
    panels[-1].set(xlabel="β, the chance that guidance is corrupted")
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2)
    return figure


def frontier(results: Results) -> Figure | None:
    """For each trust, the ratio with the guide as it is against the ratio with a hostile one."""
    ends = {
        trust: (by_beta[0], by_beta[1])
        for trust, by_beta in _rows_by_trust_and_beta(results).items()
        if 0 in by_beta and 1 in by_beta and is_hostile(by_beta[1])
    }
    if not ends:
        return None
    first = next(iter(ends.values()))[0]
    figure, styles, (key, _, axis, *_) = (
        _new_figure(),
        _styles(_rows_by_trust_and_beta(results)),
        ratio_in(results, first),
    )
    axes = figure.subplots()
    fixed = [pair for trust, pair in ends.items() if not isinstance(trust, str)]
    axes.plot(
        [known_figure(good, key) for good, _ in fixed], [known_figure(bad, key) for _, bad in fixed], color="#bbbbbb"
    )
    for trust, (good, bad) in ends.items():
        style: dict[str, Any] = styles[trust] | {"markersize": 13 if trust == "auto" else 8}
        axes.plot(known_figure(good, key), known_figure(bad, key), linestyle="", label=f"τ {level(trust)}", **style)
    corner = "upper right" if results.maximise else "lower left"
    axes.set(title=_title(first, f"Gain against risk: {corner} is best", trust=None))
    axes.set(xlabel=f"consistency: {axis} at β 0", ylabel="robustness: the same, hostile")
    axes.locator_params(nbins=5)
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2)
    return figure


def sizes(results: Results) -> Figure | None:
    """The result per request, against the size."""
    if (curve := description_of(results.problem).size_curve) is None:
        return None
    key, title, xlabel, ylabel = curve(results.input)
    rows = [*(() if results.curve else results.study), *results.references, *results]
    rows = [row for row in rows if row.get("size_unit") == rows_of(results)[0].get("size_unit")]
    curves: dict[str, dict[int, float]] = {}
    for row in rows:
        curves.setdefault(setting_and_beta(row)[:60], {})[real_size(row)] = known_figure(row, key)
    ratio, full_curve = ratio_in(results, rows[0]), results.curve
    known = [row for row in rows if row.get(ratio.best_key) is not None and row["value"]]
    best = {real_size(row): best_figure(row, key, known_figure(row, ratio.best_key)) for row in known}
    if full_curve:
        enough, *real = (real_size(rows[0] | {"size": size}) for size in (full_curve["enough"], *full_curve["sizes"]))
        full_curve = full_curve | {"sizes": real, "enough": enough}
        curves.pop(str(results.baseline), None)
        best = dict(zip(full_curve["sizes"], full_curve["optimum"] or (), strict=False))
    # A single point is worth drawing only beside the baseline's full curve.
    min_points = 1 if full_curve else 2
    drawable = [(name, points) for name, points in curves.items() if len(points) >= min_points and "β" not in name]
    curves = dict(drawable[:6])
    if not curves and not full_curve:
        return None
    figure, styles = _new_figure(3.6 + 0.22 * len(curves)), _styles(["", *curves])
    axes = figure.subplots()
    if full_curve:
        axes.plot(full_curve["sizes"], full_curve["baseline"], color="#555555", label=results.baseline)
        axes.axvline(
            full_curve["enough"], color="#999999", linewidth=1, linestyle="--", label="more memory stops paying"
        )
    for name, points in curves.items():
        axes.plot(
            *zip(*sorted(points.items()), strict=True), label=name, linestyle="" if full_curve else "-", **styles[name]
        )
    if best:
        axes.plot(*zip(*sorted(best.items()), strict=True), color="black", linestyle=":", label=ratio.best_name)
    axes.set(title=title, xlabel=xlabel, ylabel=ylabel, xscale="log")
    if full_curve:
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    else:
        ticks = sorted(set(map(real_size, rows)))
        ticks = ticks[:: 1 + len(ticks) // 7]
        axes.set_xticks(ticks, [size_name(rows[0] | {"size": size, "sample": 1}) for size in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    figure.legend(loc="outside lower center")
    return figure


def timeline(results: Results) -> Figure | None:
    """Window by window: the ratio, the measured β, and the trust."""
    timed = [row for row in (*results.study, *rows_of(results)) if "timeline" in row]
    if not timed:
        return None
    row = min(timed, key=lambda row: (not str(row["trust"]).startswith("auto"), row["guide"] is None))
    windows, (key, _, axis, *_) = row["timeline"], ratio_in(results, row)
    series = {key: "window " + axis.split(" to ")[0], "measured_beta": "measured β", "trust": "trust"}
    series = {
        name: label for name, label in series.items() if name == key or any(w.get(name) is not None for w in windows)
    }
    figure, edges = _new_figure(1.6 + 1.1 * len(series)), [0, *(window["stop"] for window in windows)]
    panels = figure.subplots(len(series), sharex=True, squeeze=False)[:, 0]
    for panel, (name, label), colour in zip(panels, series.items(), ("#0072B2", "#D55E00", "black"), strict=False):
        values = [float("nan") if window.get(name) is None else figure_in(window, name) for window in windows]
        panel.stairs(values, edges, baseline=None, color=colour, linewidth=1.5)
        panel.set(ylabel=label.replace("window ", "window\n"), **({} if name == key else {"ylim": (-0.06, 1.06)}))
    panels[0].set(title=_title(row, "Over time" + (f", at β {level(row['beta'])}" if row["beta"] else "")))
    panels[-1].set(xlabel="requests")
    panels[-1].xaxis.set_major_formatter(EngFormatter(sep=""))
    if "measured_beta" in series:
        figure.supxlabel(MEASURED_BETA, fontsize="small", color="dimgray")
    figure.align_ylabels()
    return figure


def _plot_ratio_against(results: Results, key: str, title: str, xlabel: str) -> Figure | None:
    """Plot the ratio against the rows' field `key`, with a line for each guided policy, and return the figure.

    Policies without a guide are drawn as horizontal lines. Only uncorrupted rows at the first size are used. Return
    None if no line would have two points.
    """
    rows = [
        row
        for row in (*rows_of(results), *results.references)
        if same_size(row, rows_of(results)[0]) and not row["beta"]
    ]
    ratio = ratio_in(results, rows_of(results)[0])
    lines: dict[str, dict[float, float]] = {}
    for row in rows:
        if row.get(key) is not None and row.get(ratio.key) is not None:
            lines.setdefault(setting_name(row | {"guide": None}), {})[known_figure(row, key)] = known_figure(
                row, ratio.key
            )
    if not any(len(points) > 1 for points in lines.values()):
        return None
    levels = {setting_name(row): known_figure(row, ratio.key) for row in rows if row["guide"] is None}
    figure = _new_figure(4.2 + 0.12 * (len(lines) + len(levels)))
    axes = figure.subplots()
    looks = cycle(zip(cycle((*COLOURS[1:], "#8C564B", "#7F3FBF", "#999933", "#000000")), MARKERS + "<>*", strict=False))
    for (name, value), dashes in zip(levels.items(), cycle(("--", ":", "-.")), strict=False):
        axes.axhline(value, color="#777777", linestyle=dashes, linewidth=1.2, label=name)
    for (name, points), (colour, marker) in zip(lines.items(), looks, strict=False):
        axes.plot(*zip(*sorted(points.items()), strict=True), label=name, color=colour, marker=marker, linewidth=1.3)
    positive = [place for points in lines.values() for place in points if place > 0]
    axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(min(positive, default=1))), linscale=0.4)
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if min(positive, default=1) >= 1 else "{x:g}")
    axes.set(title=title, xlabel=xlabel, ylabel=ratio.axis)
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, columnspacing=1.0)
    return figure


def noise(results: Results) -> Figure | None:
    """Ratio against the noise that is added to the oracle."""
    return _plot_ratio_against(results, "sigma", "As the oracle gets noisier", "σ of the log-normal noise")


def error(results: Results) -> Figure | None:
    """Ratio against the predictor's error."""
    return _plot_ratio_against(
        results, "error_l1", "As the predictor's error grows", "sum of absolute errors, over the optimum"
    )


PLOTS: dict[str, Callable[[Results], Figure | None]] = {
    draw.__name__: draw for draw in (noise, error, smoothness, frontier, sizes, timeline)
}


def figures(results: Results, kinds: Sequence[str] = tuple(PLOTS)) -> dict[str, Figure]:
    """Draw the plots named in `kinds`, and return the figures by kind. Skip those that the results have no rows for."""
    with matplotlib.rc_context(STYLE):
        return {kind: figure for kind in kinds if results and (figure := PLOTS[kind](results))}


def render(figure: Figure, form: str, **style: object) -> bytes:
    """Return a figure as the bytes of an "svg", "png" or "pdf" file. `style` overrides Matplotlib's rcParams."""
    image = io.BytesIO()
    with matplotlib.rc_context(STYLE | style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(image, format=form, dpi=200, metadata={"Date": None} if form == "svg" else None)
    return image.getvalue()


def plot(results: Results, kind: str = "smoothness", path: Target | None = None) -> Figure:
    """Draw one of the report's plots.

    Parameters
    ----------
    results
        The results of a comparison. `study="report"` measures what the first four kinds need.
    kind
        "smoothness", "frontier", "sizes", "timeline", "noise" or "error".
    path
        Also save it, as .svg, .png or .pdf.

    Returns
    -------
    Figure
        The Matplotlib figure.

    Examples
    --------
    >>> import oag
    >>> results = oag.compare_cache([1, 2, 3, 1, 2], 2, policy="lru-dtb", trust=1, beta=[0, 1], runs=1)
    >>> plot(results).axes[0].get_ylabel()
    'ratio to the optimum'
    """
    if kind not in PLOTS:
        raise unknown("plot", kind, PLOTS)
    if (figure := figures(results, [kind]).get(kind)) is None:
        raise InputError(f'these results have no rows for the {kind} plot; compare with study="report"')
    if path is not None:
        save(figure, path)
    return figure


def image_format(path: Target) -> str:
    """Return the image format that a file's name asks for. Raise `InputError` unless it is svg, png or pdf."""
    if (form := Path(path).suffix.lower()[1:]) not in ("svg", "png", "pdf"):
        raise unknown("image format", form, ("svg", "png", "pdf"))
    return form


def save(figure: Figure, path: Target) -> None:
    """Write a figure to a file, in the format that its name asks for."""
    write_atomically(path, render(figure, image_format(path)))


def exact_figure(curves: Sequence[Sequence[dict[str, Any]]]) -> Figure:
    """Plot the exact worst case, our bound and the paper's against β, with a panel for each list of `bounds`."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(0.6 + 2.4 * len(curves), 3.4), layout="constrained")
        panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
        for panel, points in zip(panels, curves, strict=True):
            smoothness = points[0]["smoothness"]
            betas = [each["beta"] for each in smoothness]
            panel.plot(betas, [each["bound"] for each in smoothness], color="#0072B2", label="what we prove")
            printed = [each["published_bound"] for each in smoothness]
            panel.plot(betas, printed, color="#D55E00", linestyle="--", label="what the paper prints")
            for is_exact, marker, label in ((True, "o", "exact"), (False, "^", "a lower bound")):
                if found := [(each["beta"], each["exact"]) for each in points if each["is_exact"] == is_exact]:
                    panel.plot(*zip(*found, strict=True), marker, color="black", label=label)
            panel.set(title=f"τ = {points[0]['trust']:g}", xlabel="β")
        first = curves[0][0]
        panels[0].set(ylabel="competitive ratio", ylim=(1, None))
        figure.suptitle(f"{first['policy']} of size {first['size']}, over all inputs {first['exact_inputs']}", size=10)
        labels = {line.get_label(): line for panel in panels for line in panel.lines}
        figure.legend(labels.values(), labels.keys(), loc="outside lower center", ncols=4)
    return figure
