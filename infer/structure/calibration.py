"""How real networks depart from our models, and the weights that turn those departures into an estimate and its band.

For each kind of evidence, the estimate is `base` plus the weighted `shift` terms. The band reaches the weighted `below`
and `above` terms from there, and at least to each `possible` curve. benchmarks/calibrate.py learns all the weights.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from infer.structure.covariates import Covariates, GainCovariates, LinkCovariates, MeasureCovariates
from percolation.curves.bands import Band, Widths
from percolation.process import Process
from percolation.support.arrays import Array, floats

WEIGHTS_FILE = Path(__file__).with_name("weights.json")
# The shares of the edges at which the weights for a sample are learned.
SAMPLED_SHARES = {"tenth": 0.1, "half": 0.5}
# The normal distribution holds the learned level within this many deviations.
NORMAL_QUANTILE = 1.645


def doubt(unknown: float) -> float:
    """How far a band must hold a rival curve: in full until half of the edges are known."""
    return min(2 * unknown, 1)


class Terms(Protocol):
    def base(self, covariates: Any) -> Array: ...

    def possible(self, covariates: Any, S: Array) -> list[Array]: ...

    def shift(self, covariates: Any) -> dict[str, Array]: ...

    def below(self, covariates: Any, S: Array) -> dict[str, Array]: ...

    def above(self, covariates: Any, S: Array) -> dict[str, Array]: ...


class PairTerms:
    def base(self, covariates: Covariates) -> Array:
        return covariates.theory

    def possible(self, covariates: Covariates, S: Array) -> list[Array]:
        return [covariates.theory]

    def shift(self, covariates: Covariates) -> dict[str, Array]:
        kind, S = covariates.kind, covariates.theory
        return {
            "finite size": (1 - kind.hubs) * covariates.finite_size(S),
            "values run through space": kind.even * (covariates.alike - S),
            "trees are connected": kind.tree * np.maximum(covariates.ceiling - S, 0) * covariates.ends**8,
            "the fringe lies in patches": kind.tree * kind.even * covariates.fringe * (covariates.apart - S),
            "maps have short loops": kind.map * (covariates.apart - S),
        }

    def below(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        return {
            "separate parts": S,
            "separate regions": (1 - covariates.kind.hubs) * S,
            "near a collapse": covariates.near_collapse(S),
            "unlike neighbours": covariates.theory - covariates.apart,
        }

    def above(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        room = covariates.ceiling - S
        return {
            "like neighbours": (1 - covariates.kind.hubs) * room,
            "the core holds together": np.maximum(covariates.core, 0) * room,
            "built in one piece": covariates.stranded * covariates.ends**8 * room,
            "near a collapse": covariates.kind.dense * covariates.near_collapse(S),
        }


class CentralityTerms(PairTerms):
    """For a feature that was computed from the edges. The central nodes join the rest, and are joined to each other."""

    def shift(self, covariates: Covariates) -> dict[str, Array]:
        S, core = covariates.theory, covariates.core
        return {
            "finite size": covariates.finite_size(S),
            "the bridges are gone": -np.maximum(-core, 0) * covariates.near_collapse(S) * (S > 0),
            "the core holds together": np.maximum(core, 0) * (covariates.ceiling - S),
        }

    def below(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        return {
            "separate parts": S,
            "separate regions": (1 - covariates.kind.hubs) * S,
            "the bridges are gone": np.maximum(-covariates.core, 0) * S,
        }


class PositionTerms:
    def base(self, covariates: Covariates) -> Array:
        return covariates.local

    def possible(self, covariates: Covariates, S: Array) -> list[Array]:
        return [covariates.local]

    def shift(self, covariates: Covariates) -> dict[str, Array]:
        S, unknown = covariates.local, covariates.unknown
        return {
            "trunk lines hold together": _trunk_lines(covariates, S),
            "like values stay joined": unknown * covariates.signs.likeness * (S - covariates.lowest),
            "maps have no shortcuts": -unknown * covariates.kind.map * covariates.loose(S),
        }

    def below(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        return {
            "spread": covariates.spread,
            "separate parts": covariates.unknown * S,
            "hubs have cliques": covariates.unknown * covariates.kind.hubs * covariates.loose(S),
        }

    def above(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        return {
            "spread": covariates.spread,
            "uneven degrees have long links": covariates.unknown * (1 - covariates.kind.even) * covariates.loose(S),
            "grids have trunk lines": covariates.unknown * covariates.kind.grid * covariates.near_collapse(S),
        }


class SampleTerms:
    def base(self, covariates: Covariates) -> Array:
        return floats(covariates.local + covariates.signs.randomness * (covariates.scattered - covariates.local))

    def possible(self, covariates: Covariates, S: Array) -> list[Array]:
        """Wiring is perhaps random, as far as neither even degrees nor loops nor like neighbours speak against it."""
        base, signs = self.base(covariates), covariates.signs
        weight = (1 - covariates.kind.even) * (1 - signs.excess) * (1 - signs.likeness)
        return [base, base + weight * (covariates.scattered - base)]

    def shift(self, covariates: Covariates) -> dict[str, Array]:
        kind, signs, S = covariates.kind, covariates.signs, self.base(covariates)
        cliques = covariates.unknown * kind.hubs * signs.likeness
        return {
            "cliques of like nodes": -cliques * signs.excess * covariates.near_collapse(S),
            "more cliques than were built": -cliques * signs.locality * covariates.loose(S),
            "trunk lines hold together": _trunk_lines(covariates, S),
            "the sample falls short": -covariates.shortfall * covariates.lost * S,
        }

    def below(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        kind, unknown = covariates.kind, covariates.unknown
        unproven, near_collapse = unknown * (S - covariates.floor), unknown * covariates.near_collapse(S)
        return {
            "near a collapse": unknown * covariates.loose(S),
            "a small sample": unknown * S * 100 / (10 + covariates.known_edges),
            "the sample falls short": covariates.shortfall * S,
            "separate parts": covariates.may_be_parts * kind.plain * unproven,
            "separate regions": covariates.may_be_parts * (1 - kind.hubs) * near_collapse,
            "a map is cut in two": kind.map * covariates.lost * unproven,
            "a tree is cut at its trunk": kind.tree * near_collapse,
        }

    def above(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        kind, near_collapse = covariates.kind, covariates.unknown * covariates.near_collapse(S)
        return {
            "spread": covariates.spread,
            "locality": np.abs(covariates.local - covariates.scattered),
            "near a collapse": (1 - kind.even) * near_collapse,
            "values run through space": kind.even * covariates.signs.likeness * near_collapse,
            "finite size": covariates.unknown * covariates.signs.likeness * covariates.finite_size(S),
        }


class UnevenSampleTerms(SampleTerms):
    def possible(self, covariates: Covariates, S: Array) -> list[Array]:
        """Such a sample may be unlike the rest, so it rules out random wiring only where its own edges do."""
        return [*super().possible(covariates, S), S + doubt(covariates.unknown) * (covariates.theory - S)]

    def shift(self, covariates: Covariates) -> dict[str, Array]:
        holds_together = covariates.unknown * covariates.kind.map * covariates.surplus
        return super().shift(covariates) | {"a map's sample holds together": holds_together}

    def below(self, covariates: Covariates, S: Array) -> dict[str, Array]:
        cliques = covariates.unknown * covariates.kind.hubs * covariates.signs.locality * (S - covariates.floor)
        return super().below(covariates, S) | {"hubs have cliques": cliques}


def _trunk_lines(covariates: Covariates, S: Array) -> Array:
    """In grids and roads, the nodes of high degree form one backbone, and the rest form patches that hang on it."""
    return floats(
        covariates.unknown
        * (1 - covariates.signs.randomness)
        * covariates.kind.sparse
        * covariates.core
        * covariates.lost
        * S
    )


class LinkTerms:
    def base(self, covariates: LinkCovariates) -> Array:
        return covariates.S

    def possible(self, covariates: LinkCovariates, S: Array) -> list[Array]:
        """The graphs' own scatter, and the extremes until half of the links are known."""
        scatter, share = NORMAL_QUANTILE * covariates.spread, doubt(covariates.unknown)
        extremes = [S + share * (end - covariates.S) for end in (covariates.lowest, covariates.highest)]
        return [S - scatter, S + scatter, *extremes]

    def shift(self, covariates: LinkCovariates) -> dict[str, Array]:
        kind, loops, perhaps_local = covariates.kind, covariates.signs.excess, 1 - covariates.signs.randomness
        unsure = covariates.unknown * covariates.near_collapse(covariates.S)
        return {
            "loops are seen": loops * covariates.gap,
            "hubs have cliques": kind.hubs * loops * covariates.gap,
            "more cliques than were built": -kind.hubs * loops * unsure,
            "even degrees lie in space": perhaps_local * kind.even * covariates.gap,
            "values run along lines": perhaps_local * kind.tree * unsure,
            "the sample falls short": -covariates.shortfall * covariates.S,
        }

    def below(self, covariates: LinkCovariates, S: Array) -> dict[str, Array]:
        return {
            "spread": covariates.spread,
            "separate parts": covariates.unknown * S,
            "separate parts, unseen": covariates.unknown**4 * S,
            "near a collapse": covariates.unknown * covariates.near_collapse(S),
        }

    def above(self, covariates: LinkCovariates, S: Array) -> dict[str, Array]:
        return {
            "spread": covariates.spread,
            "the sample misleads": np.maximum(covariates.S - S, 0),
            "like neighbours": covariates.unknown * (covariates.ceiling - S),
            "near a collapse": covariates.unknown * covariates.near_collapse(S),
        }


class MeasureTerms:
    """For supply, a demand and pairs."""

    def base(self, covariates: MeasureCovariates) -> Array:
        return covariates.S

    def possible(self, covariates: MeasureCovariates, S: Array) -> list[Array]:
        """The graphs' own scatter: even where they are built as the network was, it is only one more of them."""
        scatter = NORMAL_QUANTILE * covariates.spread
        return [covariates.S, S - scatter, S + scatter]

    def shift(self, covariates: MeasureCovariates) -> dict[str, Array]:
        kind, signs, S = covariates.kind, covariates.signs, covariates.S
        gap, unsure = covariates.local - S, covariates.unknown * covariates.near_collapse(S)
        perhaps_local = 1 - signs.randomness
        return {
            "loops are seen": signs.excess * gap,
            "hubs have cliques": perhaps_local * kind.hubs * gap,
            "sparse networks lie in space": perhaps_local * kind.sparse * gap,
            "more cliques than were built": -kind.hubs * signs.excess * unsure,
            "values run through space": perhaps_local * kind.even * unsure,
            "trunk lines hold together": perhaps_local * kind.sparse * covariates.core * unsure,
            "like values stay joined": signs.likeness * (covariates.highest - S),
            "maps have no shortcuts": -kind.map * unsure,
        }

    def below(self, covariates: MeasureCovariates, S: Array) -> dict[str, Array]:
        unproven = S - covariates.floor
        return {
            "spread": covariates.spread,
            "the weakest graph": np.maximum(S - covariates.lowest, 0),
            "separate parts": covariates.unknown * unproven,
            "separate parts, with plain degrees": covariates.unknown * covariates.kind.plain * unproven,
            "near a collapse": covariates.unknown * covariates.near_collapse(S),
            "a source is cut off": covariates.fragility * np.sqrt(1 - covariates.ends) * unproven,
            "a source lies apart": covariates.fragility * covariates.unknown * unproven,
        }

    def above(self, covariates: MeasureCovariates, S: Array) -> dict[str, Array]:
        room = covariates.unknown * (covariates.ceiling - S)
        return {
            "spread": covariates.spread,
            "the strongest graph": np.maximum(covariates.highest - S, 0),
            "like neighbours": (1 - covariates.kind.hubs) * room,
            "the core holds together": np.maximum(covariates.core, 0) * room,
            "near a collapse": covariates.unknown * covariates.near_collapse(S),
        }


class GainTerms:
    """Nearly all the error of a gain comes from the wiring, and it grows in proportion to the gain."""

    def base(self, covariates: GainCovariates) -> Array:
        return covariates.gain

    def possible(self, covariates: GainCovariates, S: Array) -> list[Array]:
        return [covariates.low, covariates.high]

    def shift(self, covariates: GainCovariates) -> dict[str, Array]:
        return {}

    def below(self, covariates: GainCovariates, S: Array) -> dict[str, Array]:
        return {"spread": S - covariates.low, "share of the gain": covariates.low + covariates.saved}

    def above(self, covariates: GainCovariates, S: Array) -> dict[str, Array]:
        return {"spread": covariates.high - S, "share of the gain": covariates.high + covariates.saved}


# Directions and layers share their weights, since few real networks have layers.
TERMS: dict[str, Terms] = {
    "pairs": PairTerms(),
    "centrality": CentralityTerms(),
    "positions": PositionTerms(),
    **dict.fromkeys(SAMPLED_SHARES, SampleTerms()),
    "uneven sample": UnevenSampleTerms(),
    "edge features": LinkTerms(),
    "directions and layers": LinkTerms(),
    **{
        f"{measure}, {known}": MeasureTerms()
        for measure in ("supply", "joined pairs")
        for known in ("degrees", "positions", "sample")
    },
    "gain in theory": GainTerms(),
    "gain on graphs": GainTerms(),
}


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """The weights of the terms of one kind of evidence."""

    evidence: str
    shift: dict[str, float]
    below: dict[str, float]
    above: dict[str, float]
    widths: Widths

    def centre(self, covariates: Any) -> Array:
        terms = TERMS[self.evidence]
        return floats(
            np.clip(
                terms.base(covariates) + _weighted(terms.shift(covariates), self.shift),
                covariates.floor,
                covariates.ceiling,
            )
        )

    def band(self, covariates: Any) -> Band:
        terms, S = TERMS[self.evidence], self.centre(covariates)
        possible = np.array(terms.possible(covariates, S))
        return Band(
            S=S,
            below=np.maximum(_weighted(terms.below(covariates, S), self.below), S - possible.min(axis=0)),
            above=np.maximum(_weighted(terms.above(covariates, S), self.above), possible.max(axis=0) - S),
            floor=covariates.floor,
            ceiling=covariates.ceiling,
            widths=self.widths,
        )


def _weighted(terms: dict[str, Array], weights: dict[str, float]) -> Array:
    return floats(sum(weights[name] * term for name, term in terms.items()))


@dataclass(frozen=True, kw_only=True)
class Weights:
    """All that is learned: the `calibrations`, and the weights of the `spatial` traits by which nearby nodes link.

    `networks` counts the real networks behind each kind of process, by `kind_of`.
    """

    calibrations: dict[str, Calibration]
    spatial: tuple[float, ...]
    networks: dict[str, int]


def kind_of(process: Process) -> str:
    return f"{process.removes}, {'directed' if process.is_directed else process.component}"


@cache
def learned_weights() -> Weights:
    found = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    calibrations = {
        name: Calibration(**own | {"widths": Widths(**own["widths"])}) for name, own in found["calibrations"].items()
    }
    return Weights(calibrations=calibrations, spatial=tuple(found["spatial"]), networks=found["networks"])
