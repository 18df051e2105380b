"""From pools to a fit: choose the scale, run the engines, and decide where a formula must give way to the table."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache

from infer.fitting.choice import VISIBLE, WIDE, FitError, Gaps, simplest_description
from infer.fitting.fit import SYMBOLS, Fit, h_points, h_table
from infer.fitting.median import best_family, with_spike
from infer.fitting.moments import ConditionalMoments, moments_of
from infer.fitting.own_forms import comparison, fitted_form
from infer.fitting.pools import Pools
from infer.options import ENGINES, Engine, EngineName, ScaleChoice
from infer.regression.engines import engine_named
from infer.regression.formula import Candidate, Formula, Proposal
from infer.regression.points import Points
from infer.regression.select import choose
from infer.regression.shape import Shape
from percolation.errors import EngineError, option
from percolation.support.parallel import one_blas_thread
from percolation.support.progress import stage
from percolation.support.unbounded import is_unbounded


class Proposers:
    """With no engine `named`, the first that is ready and the parametric families. `notices` gains what happens."""

    def __init__(self, named: EngineName | None, seed: int, notices: list[str]) -> None:
        self._is_auto, self._seed, self._notices = named is None, seed, notices
        self._ready = (name for name in ENGINES if engine_named(name).is_ready())
        self._first = named or next(self._ready)
        self._has_searched = False
        if named is not None:
            engine_named(named).prepare()
        elif self._first == "parametric":
            notices.append(
                "Neither PySR nor Operon can run here, so only the parametric families were tried. "
                f"{option('engine', 'operon')} says why."
            )

    def __call__(self, points: Points) -> Iterable[Proposal]:
        # Only the families keep a share between 0 and 1.
        if points.is_share or self._first == "parametric":
            return self._from("parametric", points)
        if not self._is_auto:
            return self._from(self._first, points)
        if self._first == "operon":
            return self._beside_a_search(points)
        try:
            found = self._from(self._first, points)
        except EngineError as error:
            self._first = next(self._ready)
            self._notices.append(f"{error} The {self._first} engine took its place.")
            return self(points)
        if self._first == "pysr" and not self._has_searched:
            self._notices.append(
                "Julia is ready, so PySR searched for the formulas. "
                f"A machine without it may find others, unless both name one, as in {option('engine', 'operon')}."
            )
        self._has_searched = True
        return found + self._from("parametric", points)

    def _beside_a_search(self, points: Points) -> Iterator[Proposal]:
        """Operon searches in a thread, while the caller fits the families."""
        with ThreadPoolExecutor(1) as pool:
            search = pool.submit(self._from, "operon", points)
            yield from self._from("parametric", points)
            yield from search.result()

    def _from(self, name: EngineName, points: Points) -> list[Proposal]:
        return list(engine_named(name).propose(points, self._seed))


def search(
    pools: Pools,
    engine: Engine,
    scale: ScaleChoice,
    seed: int,
    *,
    spike_text: Callable[[float], str] | None = None,
    own: Mapping[str, Shape] | None = None,
    needs_h: bool = True,
) -> tuple[Fit, list[str]]:
    """The fit, and notices of every choice that the user did not make.

    With `spike_text`, which writes a value, the automatic scale may set the commonest value apart.
    `own` has the user's own shapes for any of mu, sigma, h and median. Unless it `needs_h`, h is the table.
    """
    own = own or {}
    notices: list[str] = []
    propose = None
    if engine != "table":
        propose = Proposers(None if engine == "auto" else engine, seed, notices)
    with one_blas_thread(), stage("Fitting the formulas"):
        fit_error = FitError(pools)
        if scale == "auto":
            has_one_gaussian = "mu" in own or "sigma" in own
            moments = simplest_description(pools, fit_error, notices, spike_text=spike_text, humps=not has_one_gaussian)
        else:
            moments = moments_of(pools, scale)
        if is_unbounded(pools.atoms).any():
            notices.append("In median(k) and in plots of the fit, infinite values stand at the nearest finite one.")
        finder = _Finder(moments, propose, own, needs_h)
        fit = finder.fit()
        if engine == "auto":
            fit = _with_needed_tables(fit, finder, fit_error, notices)
        fit = fit.with_errors()
        if own:
            fit = _compared(fit, own, notices, is_scale_auto=scale == "auto")
    return fit, notices


@dataclass(frozen=True)
class _Finder:
    """Finds each function: the user's `own` shape, or the best that is proposed, or with no proposers the table."""

    moments: ConditionalMoments
    propose: Proposers | None
    own: Mapping[str, Shape]
    needs_h: bool

    def _function(self, name: str, points: Points, table: Formula) -> Formula:
        served = self.moments.pools.served[0]
        ours = table if self.propose is None else choose(self.propose(points), points, served)
        return fitted_form(name, self.own[name], points, served, ours) if name in self.own else ours

    def h(self, functions: Mapping[str, Formula]) -> Formula:
        table = h_table(self.moments, functions)
        return self._function("h", h_points(self.moments, functions), table) if self.needs_h else table

    def fit(self) -> Fit:
        moments = self.moments
        functions = {name: self._function(name, moments.points(name), moments.table(name)) for name in moments.names}
        return Fit(moments, functions | {"h": self.h(functions)})


def _with_needed_tables(fit: Fit, finder: _Finder, fit_error: FitError, notices: list[str]) -> Fit:
    """As few tables as bring the gaps in S close to what tables alone give. The user's own forms stay."""
    moments = fit.moments
    replaceable = tuple(name for name, formula in fit.functions.items() if formula.engine not in ("user", "table"))

    @cache
    def h_for_tabled_sigma() -> Formula:
        return finder.h(fit.functions | {"sigma": moments.table("sigma")})

    def variant(tables: tuple[str, ...]) -> Fit:
        functions = {name: moments.table(name) if name in tables else fit.functions[name] for name in moments.names}
        if "h" in tables or fit.h.shape is None:
            return Fit(moments, functions | {"h": h_table(moments, functions)})
        # h follows σ closely, and μ only where a Gaussian meets the end of the range.
        return Fit(moments, functions | {"h": h_for_tabled_sigma() if "sigma" in tables else fit.h})

    @cache
    def gaps(tables: tuple[str, ...]) -> Gaps:
        return fit_error.gaps(variant(tables).joint)

    def is_close(tables: tuple[str, ...]) -> bool:
        # A second search for h is worth its time only if even its table would do.
        if "sigma" in tables and "h" in replaceable and "h" not in tables and not is_close((*tables, "h")):
            return False
        found, best = gaps(tables), gaps(replaceable)
        return found.mean <= best.mean + VISIBLE and found.widest <= max(WIDE, best.widest + WIDE / 2)

    for count in range(len(replaceable) + 1):
        if close := list(filter(is_close, itertools.combinations(replaceable, count))):
            break
    tables = min(close, key=gaps)
    if not tables:
        return fit
    before, after = gaps(()), gaps(tables)
    notices.append(
        f"The per-degree table is used for {_listed(tables)}: with formulas alone the fit error in S is "
        f"{before.mean:.3f} (at worst {before.widest:.3f}), and with it {after.mean:.3f} ({after.widest:.3f})."
    )
    chosen = variant(tables).functions
    lost = {name: replace(chosen[name], competitors=_outdone(fit.functions[name])) for name in tables}
    return Fit(moments, chosen | lost)


def _listed(names: tuple[str, ...]) -> str:
    *others, last = (f"{SYMBOLS[name]}(k)" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _outdone(formula: Formula) -> tuple[Candidate, ...]:
    best, *others = formula.competitors
    return (best._replace(verdict="best formula, but it moved S"), *others)


def _compared(fit: Fit, own: Mapping[str, Shape], notices: list[str], *, is_scale_auto: bool) -> Fit:
    """Says how each of the user's forms did. A form for the median is fitted here, since the joint does not need it."""
    notices += [comparison(SYMBOLS[name], fit.functions[name], fit.points(name)) for name in own if name != "median"]
    scale = fit.moments.scale.name
    if is_scale_auto and scale != "raw" and own.keys() & {"mu", "sigma"}:
        notices.append(
            f"Your form describes the feature on the {scale} scale, which suits it best. For the feature's own units, "
            f"set {option('scale', 'raw')}, or give a form for {option('median')}."
        )
    if "median" not in own:
        return fit
    pools, points = with_spike(fit.moments.pools), fit.points("median")
    median = fitted_form("median", own["median"], points, pools.served[0], best_family(points, pools))
    notices.append(comparison(SYMBOLS["median"], median, points))
    return replace(fit, known_median=median)
