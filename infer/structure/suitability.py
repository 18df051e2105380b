"""Whether a law suits a user's data: by its process, its feature and unit, and any values that the data have."""

from typing import NamedTuple

import numpy as np

from infer.data.features import Feature
from infer.data.pairs import Pairs
from infer.fitting.law import DRAWS, Law
from infer.read.cells.names import folded, words_of
from infer.structure.problem import Problem
from percolation.errors import InputError, listing, option
from percolation.process import Process
from percolation.support.arrays import Array, even_levels, floats, weighted_quantiles

# The words that end a title such as elevation_ft, for each kind of quantity.
_UNITS = (
    "mm cm m km in ft yd mi metres meters feet miles",
    "ms s sec min h hr seconds minutes hours days weeks months years",
    "mg g kg t oz lb lbs",
    "w kw mw gw hp",
    "v kv",
    "gpm mgd cfs lps lpm cmh cmd",
    "pa kpa bar psi",
    "usd eur gbp jpy",
)
# Values are in another unit if this share lies outside the law's, and their middle and spread are off by this factor.
_NEARLY_ALL, _ANOTHER_UNIT = 0.95, 5
_FEWEST_VALUES, _MOST_VALUES = 8, 2000
_CENTILES = floats([0.1, 0.5, 0.9])
# A share under a centile must be off by so many standard errors, and by this much.
_CLEARLY, _MATERIAL = 3.3, 0.06
_TESTED_DRAWS = 40


def _described(process: Process) -> str:
    if process.component == "connected":
        return f"the {process.removes} of one undirected layer"
    if process.component == "mutual":
        return f"the {process.removes} of {len(process.layers or ())} layers"
    return f"the {process.removes} of a directed network"


def require_same_process(source: Problem, network: Problem) -> None:
    """A law holds for the degree that it was fitted against. What counts as joined, and what S counts, may differ."""
    fitted, asked = _described(source.process), _described(network.process)
    if fitted != asked:
        needed = {"connected": "", "mutual": option("layer")}.get(
            source.process.component, option("directed", source.process.component)
        )
        advice = f"Set {needed}, or fit" if needed and network.process.component == "connected" else "Fit"
        raise InputError(f"The model describes {fitted}, but this is about {asked}. {advice} a model for that.")
    if network.evidence is not None and source.degree_name not in (None, *network.evidence.part_degrees):
        raise InputError(
            f"The model's k is the {source.degree_name}, but these layers are {listing(network.process.layers or ())}."
        )


def require_same_name(law: Law, asked: str | None) -> None:
    if asked is not None and law.is_named and folded(asked) != folded(law.feature.name):
        raise InputError(
            f"The model describes {law.feature.name!r}, not {asked!r}. "
            "If they are the same thing in the same unit, give the column the model's title."
        )


def require_same_unit_in_titles(name: str, titles: list[str]) -> None:
    """For a table that has no column of this name."""
    *stem, unit = words_of(name) or [""]
    alike = {word for kind in _UNITS if unit in kind.split() for word in kind.split()}
    for title in titles:
        *own_stem, own_unit = words_of(title) or [""]
        if stem and own_stem == stem and own_unit in alike:
            raise InputError(
                f"The model describes {name!r}, but the data have {title!r}, which seems to be in another unit. "
                f"Convert that column and title it {name!r}, or leave it out."
            )


def require_same_unit(fitted: Feature, found: Feature) -> None:
    if fitted.is_date != found.is_date:
        kinds = ("dates", "numbers") if fitted.is_date else ("numbers", "dates")
        raise InputError(f"The model's {fitted.name!r} holds {kinds[0]}, but the data's holds {kinds[1]}.")
    if fitted.cell_unit and found.cell_unit and fitted.cell_unit != found.cell_unit:
        raise InputError(
            f"The model's {fitted.name!r} is in {fitted.cell_unit}, but the data's is in {found.cell_unit}. "
            "Convert the values."
        )


class Disagreement(NamedTuple):
    """Of so many `values` at these `degrees`, this `share` lies under the law's `centile`, where as many should."""

    degrees: tuple[int, int]
    values: int
    centile: float
    share: float


def can_test(given: Pairs) -> bool:
    return bool(given.count[given.known].sum() >= _FEWEST_VALUES)


def disagreement(law: Law, given: Pairs) -> Disagreement | None:
    """The clearest, if the known values miss one of three centiles: at all degrees, or in a third of them.

    A miss must be more than chance and the law's own uncertainty allow. Values in another unit are an error.
    """
    degree, value, count = _thinned(given)
    laws = [law, *(law.drawn(number) for number in range(0, DRAWS if law.draws else 0, DRAWS // _TESTED_DRAWS))]
    levels = _CENTILES[:, None] * np.ones(len(degree))
    centiles = floats([each.on(degree, count).quantile(degree, levels) for each in laws])
    _require_same_scale(law, degree, value, count)
    # A value that ties with a centile may count on either side of it.
    is_tie = np.isclose(value, centiles, rtol=1e-8 * law.is_exact_function, atol=0)
    under, up_to = (value < centiles) & ~is_tie, (value < centiles) | is_tie
    thirds = np.searchsorted(weighted_quantiles(degree, count, floats([1 / 3, 2 / 3])), degree)
    found, clearest = None, 1.0
    for rows in (thirds >= 0, *(thirds == third for third in range(3))):
        if (values := count[rows].sum()) < _FEWEST_VALUES:
            continue
        shares = np.clip(_CENTILES, *(side[..., rows] @ count[rows] / values for side in (under, up_to)))
        error = np.sqrt(_CENTILES * (1 - _CENTILES) / values + shares.var(axis=0))
        clearness = np.abs(shares[0] - _CENTILES) / np.maximum(_CLEARLY * error + 0.5 / values, _MATERIAL)
        if clearness[worst := int(clearness.argmax())] > clearest:
            degrees, clearest = (int(degree[rows].min()), int(degree[rows].max())), clearness[worst]
            found = Disagreement(degrees, round(values), float(_CENTILES[worst]), float(shares[0, worst]))
    return found


def _thinned(given: Pairs) -> tuple[Array, Array, Array]:
    """The known pairs, or of very many an even choice."""
    rows = np.flatnonzero(given.known)
    count = floats(given.count[rows])
    if len(rows) > _MOST_VALUES:
        rows = weighted_quantiles(rows, count, even_levels(_MOST_VALUES)).astype(np.int64)
        count = np.full(_MOST_VALUES, count.sum() / _MOST_VALUES)
    return floats(given.degree[rows]), given.value[rows], count


def _require_same_scale(law: Law, degree: Array, value: Array, count: Array) -> None:
    """Values that are only shifted, or only more spread, disagree with the law. These are plainly something else."""
    levels = np.linspace(0.025, 0.975, 39)[:, None] * np.ones(len(degree))
    expected = law.on(degree, count).quantile(degree, levels)
    quartiles = floats([0.25, 0.5, 0.75])
    seen, usual = weighted_quantiles(value, count, quartiles), np.quantile(expected, quartiles)
    sizes = np.abs([[each[1], each[2] - each[0]] for each in (seen, usual)])
    is_far = np.average((value < expected[0]) | (value > expected[-1]), weights=count) >= _NEARLY_ALL
    if is_far and ((sizes[0] > _ANOTHER_UNIT * sizes[1]).all() or (sizes[1] > _ANOTHER_UNIT * sizes[0]).all()):
        seen_text, usual_text = (law.feature.written(float(f"{each[1]:.4g}")) for each in (seen, usual))
        raise InputError(
            f"The data's values of {law.feature.name!r} are about {seen_text}, where the model gives about "
            f"{usual_text}, so they seem to be in another unit. Convert them, or leave them out."
        )
