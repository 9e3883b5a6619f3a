"""Plots of resource tables and formulas. They use no window and no global state of Matplotlib's."""

import io
from collections.abc import Sequence
from pathlib import Path
from textwrap import fill

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, ScalarFormatter

from estimator.bloqs.design import Design
from estimator.estimates.symbolic import formulas
from estimator.estimates.tables import Resources
from estimator.support.arguments import each
from estimator.support.errors import ShallowqError
from estimator.support.reading import PathLike
from estimator.support.writing import staged
from reports.parameters import ANOTHER_ENSEMBLE

FORMATS = ("png", "svg", "pdf")
_COLOURS = {
    "qnc": "#0072b2",
    "qacf": "#009e73",
    "qac": "#d55e00",
}  # Okabe and Ito's, safe for colour blindness
_MARKERS = {"qnc": "o", "qacf": "s", "qac": "^"}
_GREY = "#555555"
_EXAMPLE = "resources(Parameters.from_lambda(128))"


def _figure(panels: int, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9.6 if panels > 1 else 7.2, height), layout="constrained")
    axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e4e4e4")
        panel.set_axisbelow(True)
    return figure, axes


def _lambda_axis(panel: Axes) -> None:
    panel.set_xscale("log", base=2)
    panel.xaxis.set_major_formatter(ScalarFormatter())
    panel.set_xlabel("security parameter λ")


def _plain_log_axis(panel: Axes) -> None:
    """A logarithmic y axis, labelled 200, 500, 1000, for a range of a decade or two."""
    panel.set_yscale("log")
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.yaxis.set_major_formatter(ScalarFormatter())
    panel.yaxis.set_minor_formatter(NullFormatter())


def growth(rows: Sequence[Resources]) -> Figure:
    """Width and depth against λ, with each design's formula as a dashed line."""
    if not rows:
        raise ShallowqError("There is nothing to plot. Give at least one row.")
    series: dict[Design, list[Resources]] = {}
    for row in rows:
        if row.parameters.lam is None:
            raise ShallowqError("A plot is against λ, and these parameters have none. Give --lambda.")
        series.setdefault(row.design, []).append(row)
    figure, (width, depth) = _figure(2)
    for design, own in series.items():
        if any(row.qubits > 10**250 or formulas(design).width.at(row.parameters) > 10**250 for row in own):
            raise ShallowqError(f"The width of {design.label} is too large to plot. Raise --levels.")
        own.sort(key=lambda row: row.parameters.lam or 0)
        lambdas, found, colour = (
            [row.parameters.lam or 0 for row in own],
            formulas(design),
            _COLOURS[design.model],
        )
        for panel, metric, formula in ((width, "qubits", found.width), (depth, "depth", found.depth)):
            figures = [float(getattr(row, metric)) for row in own]
            panel.plot(
                lambdas,
                figures,
                color=colour,
                marker=_MARKERS[design.model],
                markersize=4,
                label=design.label,
            )
            panel.plot(
                lambdas, [float(formula.at(row.parameters)) for row in own], "--", color=colour, linewidth=1
            )
    width.plot([], [], "--", color=_GREY, linewidth=1, label="formula (upper bound)")
    width.set(yscale="log", ylabel="qubits", title="Width")
    depth.set(ylabel="layers", title="Depth")
    if 5 < max(row.depth for row in rows) / min(row.depth for row in rows) < 1000:
        _plain_log_axis(depth)
    elif max(row.depth for row in rows) > 10**5:
        depth.set_yscale("log")
    else:
        depth.set_ylim(0, depth.get_ylim()[1] * 1.1)
    for panel in (width, depth):
        _lambda_axis(panel)
    figure.legend(*width.get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=4)
    return figure


def by_stage(row: Resources) -> Figure:
    figure, panels = _figure(3, height=3.2)
    names = [stage.name for stage in row.stages]
    columns = {
        "scratch qubits": [float(stage.scratch_qubits) for stage in row.stages],
        "gates": [float(sum(stage.counts.values())) for stage in row.stages],
        "layers": [float(stage.depth) for stage in row.stages],
    }
    for panel, (title, values) in zip(panels, columns.items(), strict=True):
        bars = panel.barh(names, values, color=_COLOURS[row.design.model])
        panel.bar_label(bars, [f"{value:.3g}" if value else "" for value in values], padding=3, fontsize=8)
        panel.set(title=title, xticks=[], xlim=(0, 1.35 * max(values)))
        panel.spines["bottom"].set_visible(False)
        panel.grid(False)
        panel.invert_yaxis()
        panel.tick_params(left=False, labelleft=panel is panels[0])
    return figure


def frontier(by_share: Sequence[Resources], by_window: Sequence[Resources]) -> Figure:
    """What width the two dials buy, and for how much depth."""
    figure, (shares, windows) = _figure(2)
    for panel, rows, dial in ((shares, by_share, "share"), (windows, by_window, "window")):
        points = [(row.depth, float(row.qubits)) for row in rows]
        panel.plot(*zip(*points, strict=True), color=_COLOURS["qnc"], marker="o", markersize=4)
        for row, point in zip(rows, points, strict=True):
            panel.annotate(
                str(getattr(row.design, dial)), point, xytext=(5, 4), textcoords="offset points", fontsize=9
            )
        panel.axhline(float(rows[0].register_qubits), color=_GREY, linestyle=":", label="registers alone")
        panel.set(title=f"Each value of --{dial}", xlabel="layers", ylabel="qubits")
        panel.margins(0.08)
    shares.set(xscale="log", yscale="log")
    shares.legend(frameon=False)
    return figure


def attack(lambdas: Sequence[int], bits: Sequence[float]) -> Figure:
    figure, [panel] = _figure(1)
    panel.plot(lambdas, bits, color=_COLOURS["qnc"])
    panel.axhline(128, color=_GREY, linestyle=":", label="128 bits")
    panel.set(ylabel="bits", title="Cost of the cheapest modelled attack")
    _plain_log_axis(panel)
    _lambda_axis(panel)
    panel.legend(frameon=False)
    return figure


def against_attack(rows: Sequence[Resources]) -> Figure:
    """Qubits against the level of security, with each design's optimised sets below the paper's."""
    series: dict[tuple[Design, bool], list[tuple[float, float]]] = {}
    for row in rows:
        if row.qubits > 10**250:
            raise ShallowqError(f"The width of {row.design.label} is too large to plot. Raise --levels.")
        if row.attack_bits is not None:
            kind = row.design, row.parameters.lam is not None
            series.setdefault(kind, []).append((row.attack_bits, float(row.qubits)))
    figure, [panel] = _figure(1, height=4.2)
    for (design, papers), points in series.items():
        panel.plot(
            *zip(*sorted(points), strict=True),
            color=_COLOURS[design.model],
            marker=_MARKERS[design.model],
            markersize=5,
            markerfacecolor="white" if papers else None,
            linestyle="--" if papers else "-",
            label=f"{design.label}, " + ("the paper's sets" if papers else "optimised"),
        )
    panel.set(yscale="log", xlabel="cost of the cheapest modelled attack (bits)", ylabel="qubits")
    panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.supxlabel(fill(ANOTHER_ENSEMBLE, 110), fontsize=8, color=_GREY)
    return figure


def image(figure: Figure, form: str) -> bytes:
    """The figure's file. It holds no date, so the same figure gives the same bytes."""
    undated = {
        "svg": {"Date": None, "Creator": None},
        "pdf": {"CreationDate": None},
        "png": {"Software": None},
    }
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "shallowq"}):
        figure.savefig(file, format=form, dpi=150, metadata=undated[form])
    return file.getvalue()


def write_plot(rows: Sequence[Resources], path: PathLike) -> None:
    """Plot width and depth against λ, with the formulas over them, as PNG, SVG or PDF by the file's name.

    If any row is of an optimised set, the plot is of qubits against attack cost.
    """
    form = Path(path).suffix.lower().lstrip(".")
    if form not in FORMATS:
        raise ShallowqError(f"{path}: a plot's name must end in .png, .svg or .pdf. Rename it.")
    optimised = any(row.parameters.optimality for row in each(rows, Resources, _EXAMPLE))
    with staged(path) as [draft]:
        draft.write_bytes(image((against_attack if optimised else growth)(rows), form))
