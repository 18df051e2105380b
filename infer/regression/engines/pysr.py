"""PySR, which stands in for the paper's Bayesian Machine Scientist.

Importing `pysr` downloads Julia if it is absent, so nothing here imports it before Julia is known to be ready.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import Any

from infer.regression.engines.symbolic import SearchTask
from infer.regression.formula import Proposal
from infer.regression.points import Points
from infer.regression.shape import Shape, Tree, parse
from percolation.errors import EngineError, InputError
from percolation.support.progress import stage

_INPUTS = ["k", "logk"]
_PROBE = "import sys, juliapkg; sys.exit(not juliapkg.resolve(dry_run=True))"
_PROBE_SECONDS = 10


def is_ready() -> bool:
    """Whether PySR can start with no download."""
    if find_spec("pysr") is None:
        return False
    julia, project = os.environ.get("PYTHON_JULIACALL_EXE"), os.environ.get("PYTHON_JULIACALL_PROJECT")
    if julia and project:
        return shutil.which(julia) is not None and os.path.exists(project)
    try:
        import juliapkg
    except Exception:  # it raises plain exceptions for settings that it does not understand
        return False
    # juliapkg writes this file once it has resolved. Its own dry run would create folders, even in a read-only install.
    if not os.path.exists(juliapkg.state.STATE["meta"]):
        return False
    # The dry run waits for a lock without limit, so it runs in a child that can be given up on.
    try:
        probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, timeout=_PROBE_SECONDS, check=False)
    except (subprocess.TimeoutExpired, OSError):
        return False
    return probe.returncode == 0


def prepare() -> None:
    """Set Julia up for a user who named this engine. A failed download can crash Python, so a child process does it."""
    if find_spec("pysr") is None:
        raise EngineError("The pysr package is not installed. Install it, or use the operon engine.")
    if is_ready():
        return
    print("PySR needs Julia, so it will now download Julia and its packages. This happens once.", file=sys.stderr)
    with stage("Setting up Julia"):
        done = subprocess.run([sys.executable, "-c", "import pysr"], capture_output=True, text=True, check=False)
    if done.returncode:
        last = (done.stderr.strip().splitlines() or ["no message"])[-1][:200]
        raise EngineError(
            f"PySR could not set up Julia, which needs a network connection ({last}). "
            "The operon engine does symbolic regression without Julia."
        )


def propose(points: Points, seed: int) -> Iterator[Proposal]:
    problem = SearchTask(points)
    try:
        from pysr import PySRRegressor

        with tempfile.TemporaryDirectory(prefix="featperc-") as folder:
            search = PySRRegressor(**_operators(points), **_settings(seed), output_directory=folder)
            search.fit(problem.columns(_INPUTS), problem.target, weights=problem.weights, variable_names=_INPUTS)
        if getattr(search, "interrupted_", False):
            raise KeyboardInterrupt
        front = list(search.equations_["sympy_format"])
    except Exception as error:  # Julia's failures arrive as plain exceptions
        cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:200].rstrip(".")
        raise EngineError(f"PySR failed: {cause}. The operon engine does symbolic regression without Julia.") from error
    return problem.proposals("pysr", _trees(front))


def _trees(front: Iterable[Any]) -> Iterator[Tree]:
    """Of the rows that are real formulas. sympy turns 1/0 or the root of a negative number into a symbol."""
    for formula in front:
        try:
            tree = parse(str(formula.evalf(17)))
        except (InputError, ArithmeticError):  # such as a constant beyond 1e308, or an absolute value
            continue
        if set(Shape(tree).names) <= set(_INPUTS):
            yield tree


def _operators(points: Points) -> dict[str, Any]:
    """Only forms that could be printed. A positive function is searched for in logarithms, so it gets no exp."""
    functions = ["log", "sqrt"] if points.positive else ["exp", "log", "sqrt"]
    return {
        "binary_operators": ["+", "-", "*", "/", "^"],
        "unary_operators": functions,
        "nested_constraints": {outer: dict.fromkeys([*functions, "^"], 0) for outer in [*functions, "^"]},
        # An exponent may have a complexity of 1 and a variable has 2, so an exponent is always a constant.
        "constraints": {"^": (-1, 1)},
        "complexity_of_variables": 2,
        "maxsize": 18,
    }


def _settings(seed: int) -> dict[str, Any]:
    """Bounded by evaluations, since a time limit would end the search at no fixed point.

    It searches in 32 bits, for which its code is precompiled. The constants are refitted in 64.
    """
    return {
        "niterations": 40,
        "populations": 12,
        "max_evals": 3_000_000,
        "precision": 32,
        "random_state": seed % 2**32,
        "deterministic": True,
        "parallelism": "serial",
        "verbosity": 0,
        "progress": False,
        "input_stream": "devnull",
    }
