"""What protection buys: S against the budget."""

from collections.abc import Mapping
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes

from infer.show.style import BLACK, BLUE, GREEN, GREY, axes, finished, label, legend, styled
from percolation.support.arrays import Array


@finished
def plot_budgets(
    ax: Axes | None,
    curve: Mapping[str, Array],
    *,
    removes: str,
    measured: str,
    cost: str | None,
    target: float | None,
    is_theory: bool,
    **style: Any,
) -> Axes:
    ax, budget = axes(ax), curve["budget"]
    line: dict[str, Any] = {"drawstyle": "default" if is_theory and cost is None else "steps-post"}
    if len(budget) == 1:
        line["marker"] = "o"
    ax.plot(
        budget, curve["S"], **styled(style, color=BLUE, lw=1.8, label="the rule" if is_theory else "best found", **line)
    )
    ax.plot(budget, curve["S_by_degree"], color=GREEN, lw=1.1, ls="-.", label="by degree", **line)
    ax.plot(budget, curve["S_at_random"], color=GREY, lw=1.1, label="at random", **line)
    if target is not None:
        ax.axhline(target, color=BLACK, lw=0.8, ls=":", label="target")
    if cost is None:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_xlabel(f"{removes} protected" if cost is None else f"budget, in {label(cost)}")
    ax.set_ylabel(f"{measured} $S$, in theory" if is_theory else f"{measured} $S$")
    legend(ax, ncols=4)
    return ax
