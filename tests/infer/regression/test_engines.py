"""Every engine is held to the same seam."""

import platform
import subprocess
import sys

import numpy as np
import pytest

import infer
from infer.options import ENGINES
from infer.regression.engines import engine_named, operon, pysr
from infer.regression.points import Points
from infer.regression.select import choose
from percolation import EngineError

K = np.arange(1.0, 25)
LAWS = {"a mean": (2 + 3 * np.log(K), False), "a width": (0.5 * K**0.7, True)}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("name", ENGINES)
def test_an_engine_proposes_a_shape_that_fits_and_repeats_itself(name, law):
    engine = engine_named(name)
    if not engine.is_ready():
        pytest.skip(f"{name} cannot run here")
    engine.prepare()
    y, positive = LAWS[law]
    points = Points(K, y, np.full(len(K), 0.01), K[:, None], np.ones((len(K), 1)), positive)
    proposals, again = list(engine.propose(points, 3)), list(engine.propose(points, 3))
    assert {proposal.engine for proposal in proposals} == {name}
    assert all(proposal.starts.shape[1:] == (len(proposal.shape.names),) for proposal in proposals)
    assert [proposal.shape for proposal in proposals] == [proposal.shape for proposal in again]
    assert choose(proposals, points, K)(K) == pytest.approx(y, rel=0.01)


def test_listing_the_engines_imports_none_of_them():
    script = "import sys, infer.regression.engines; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_processor_without_avx2_never_loads_operon(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(np, "show_config", lambda mode: {"SIMD Extensions": {"baseline": ["SSE2"], "found": ["AVX"]}})
    monkeypatch.setattr(operon, "import_module", pytest.fail)
    monkeypatch.setattr(pysr, "is_ready", lambda: False)
    assert "only the parametric families" in infer.fit([1, 2, 3] * 40, range(120)).notices[0]
    with pytest.raises(EngineError, match="AVX2"):
        infer.fit([1, 2, 3] * 40, range(120), engine="operon")


def test_a_wheel_that_does_not_load_is_explained(monkeypatch):
    def broken(name):
        raise ImportError("GLIBC_2.27 not found")

    monkeypatch.setattr(operon, "import_module", broken)
    assert not operon.is_ready()
    with pytest.raises(EngineError, match="GLIBC"):
        operon.prepare()
