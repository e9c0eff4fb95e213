"""The tornado plot of a sensitivity table."""

import math
from typing import TYPE_CHECKING, Any

from bddrel.errors import ModelError, check_count
from bddrel.operations.sensitivity import Row, sensitivity
from bddrel.reporting.models import as_numbers
from bddrel.reporting.plots import _axes, _literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_sensitivity(
    model: Any,
    p: Any = None,
    *,
    q: Any = None,
    t: Any = None,
    of: str | None = None,
    limit: int = 15,
    ax: "Axes | None" = None,
    **question: Any,
) -> "Axes":
    """Plot the largest elasticities as a tornado.

    Each parameter has two bars: the change of the measure, in percent and to first order, when the
    parameter falls and when it rises by one percent.

    Parameters
    ----------
    model : Model or pandas.DataFrame
        A model of any kind, or a table from `sensitivity`.
    p, q, t, of : optional
        As in `sensitivity`.
    limit : int, default 15
        How many parameters to show.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default, those of a new figure.
    **question
        The rest of the model's question, such as `demand` or `end_state`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bddrel as br
    >>> from matplotlib.figure import Figure
    >>> axes = plot_sensitivity(br.parallel("A", "B"), q=0.1, ax=Figure().subplots())
    >>> len(axes.get_yticklabels())
    2
    """
    limit, table = check_count("limit", limit, least=1), model
    if not hasattr(model, "columns"):
        table = sensitivity(model, p, q=q, t=t, of=of, **question)
    elif question or any(each is not None for each in (p, q, t, of)):
        raise ModelError("A table of sensitivities takes no data, measure or question.")
    elif not set(Row._fields) <= set(table.columns):
        raise ModelError("plot_sensitivity takes a model, or a table from sensitivity.")
    rows = map(Row._make, table[list(Row._fields)].itertuples(index=False))
    pairs = zip(as_numbers(list(table.elasticity), "A plot"), rows, strict=True)
    bars = [(size, row) for size, row in pairs if not math.isnan(size)]
    if not (bars := sorted(bars, key=lambda bar: -round(abs(bar[0]), 9))[:limit]):
        raise ModelError("There is no elasticity to plot: the measure is 0 or has no parameters.")
    sizes, places = [size for size, _ in bars], range(len(bars))
    ax = _axes(ax, 1.5 + 0.27 * len(bars))
    ax.barh(places, [-size for size in sizes], label="1% lower")
    higher = ax.barh(places, sizes, label="1% higher")
    ax.bar_label(higher, [f"{size:+.3g}" for size in sizes], padding=3, size="small")
    ax.set_yticks(places, [f"{_literal(r.label())}: {_literal(r.parameter)}" for _, r in bars])
    ax.yaxis.set_inverted(True)
    ax.yaxis.grid(False)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.margins(x=0.2, y=0.02)
    scope = f" (the largest {len(bars):,} of {len(table):,})" if len(bars) < len(table) else ""
    ax.set_xlabel(f"{table.attrs.get('title', 'Measure')}, change in %{scope}")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax
