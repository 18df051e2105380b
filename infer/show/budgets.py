"""What a budget buys: S against what is spent on protection, or on an attack."""

from collections.abc import Mapping
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes

from infer.show.style import BLACK, BLUE, GREEN, GREY, ORANGE, axes, finished, label, legend, styled
from percolation.support.arrays import Array

_RIVALS = {"S_by_degree": (GREEN, "-."), "S_by_feature": (ORANGE, "--"), "S_at_random": (GREY, "-")}


@finished
def plot_budgets(
    ax: Axes | None,
    curve: Mapping[str, Array],
    names: Mapping[str, str],
    *,
    counted: str,
    measured: str,
    cost: str | None,
    target: float | None,
    is_theory: bool = False,
    end: float | None = None,
    **style: Any,
) -> Axes:
    """`names` labels the columns of the curve to draw. With no `cost`, the budget is of what is `counted`.

    The line of `S` stops at any `end`, with a dot.
    """
    ax, budget = axes(ax), curve["budget"]
    line: dict[str, Any] = {"drawstyle": "default" if is_theory and cost is None else "steps-post"}
    if len(budget) == 1:
        line["marker"] = "o"
    shown = slice(None) if end is None else budget <= end
    last: dict[str, Any] = {} if end is None else {"marker": "o", "markevery": [-1], "ms": 5, "zorder": 3}
    ax.plot(budget[shown], curve["S"][shown], **styled(style, color=BLUE, lw=1.8, label=names["S"], **line | last))
    for key, (colour, dashes) in _RIVALS.items():
        if key in names:
            ax.plot(budget, curve[key], color=colour, lw=1.1, ls=dashes, label=label(names[key], 40), **line)
    if target is not None:
        ax.axhline(target, color=BLACK, lw=0.8, ls=":", label="target")
    if cost is None:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_xlabel(counted if cost is None else f"budget, in {label(cost)}")
    ax.set_ylabel(f"{measured} $S$, in theory" if is_theory else f"{measured} $S$")
    legend(ax, ncols=4 if len(names) < 4 else 3)
    return ax
