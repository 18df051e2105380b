"""Who proposes the shapes for one fit: the engine that the user named, or the best that can run here."""

from infer.options import ENGINES, EngineName
from infer.regression.engines import engine_named
from infer.regression.formula import Proposal
from infer.regression.points import Points
from percolation.errors import EngineError, option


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

    def __call__(self, points: Points) -> list[Proposal]:
        # Only the families keep a share between 0 and 1.
        if points.is_share or self._first == "parametric":
            return self._from("parametric", points)
        if not self._is_auto:
            return self._from(self._first, points)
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

    def _from(self, name: EngineName, points: Points) -> list[Proposal]:
        return list(engine_named(name).propose(points, self._seed))
