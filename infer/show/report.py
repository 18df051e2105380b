"""What is written for others to see: whole figures, and one self-contained page.

Figures bypass pyplot, so no window opens and no backend is chosen.
"""

import base64
import hashlib
import io
import platform
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata, resources
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from infer.show.presentation import NodeViews, Panel, Presentation, Readout
from infer.show.render import html_block, html_formulas
from infer.show.states import slider_data
from infer.show.words import printable
from percolation import __version__

_DOTS_PER_INCH = 150
# Those whose version could move a number. Each is imported only when it is needed.
_LIBRARIES = ("numpy", "scipy", "pyarrow", "numba", "networkx", "rustworkx", "pymetis", "pyoperon", "pysr")


class Places(NamedTuple):
    """Where a curve's points and its axes' edges lie, in per cent of the picture, from its left and its top."""

    left: list[float]
    top: list[float]
    axes_top: float
    axes_bottom: float


def picture(panels: Sequence[Panel], kind: str) -> bytes:
    """The panels in rows of three, as PNG, SVG or PDF."""
    with _drawing():
        return _saved(_figure(panels), kind)


def picture_with_places(panel: Panel, readout: Readout) -> tuple[bytes, Places]:
    with _drawing():
        figure = _figure([panel])
        content = _saved(figure, "png")
    ax, to_figure = figure.axes[0], figure.transFigure.inverted()
    across, up = to_figure.transform(ax.transData.transform(np.c_[readout.x, readout.y])).T
    box = ax.get_position()
    top = (100 - 100 * up).round(2).tolist()
    return content, Places((100 * across).round(2).tolist(), top, 100 - 100 * box.y1, 100 - 100 * box.y0)


@contextmanager
def _drawing() -> Iterator[None]:
    # A user's style may ask for TeX, which our labels are not written for, or crop the picture, which moves its places.
    with matplotlib.rc_context({"text.usetex": False, "savefig.bbox": "standard"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # no installed font has it, so it shows as a box
        yield


def _figure(panels: Sequence[Panel]) -> Figure:
    columns, rows = min(len(panels), 3), (len(panels) + 2) // 3
    figure = Figure(figsize=((4.7 if columns == 3 else 6) * columns, panels[0].height * rows), layout="constrained")
    for position, panel in enumerate(panels, 1):
        panel.draw(figure.add_subplot(rows, columns, position))
    return figure


def _saved(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=_DOTS_PER_INCH)
    return content.getvalue()


def _versions() -> str:
    used = (f"{name} {metadata.version(name)}" for name in _LIBRARIES if name in sys.modules)
    return ", ".join([f"featperc {__version__}", f"Python {platform.python_version()}", *used])


def report(shown: Presentation, read: Sequence[str], notices: Sequence[str], command: str, seed: int) -> bytes:
    main, node_map = _main_picture(shown), _map_picture(shown.nodes)
    wanted = {"readout.js": main and main["readout"], "map.js": node_map and node_map["slider"]}
    scripts = [_resource(name) for name, is_wanted in wanted.items() if is_wanted]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(_resource("report.html.jinja")).render(
        title=shown.title,
        summary=shown.summary,
        definition=shown.definition,
        main=main,
        map=node_map,
        comparisons=[_captioned(panel) for panel in shown.panels[1:]],
        diagnostics=[_captioned(panel) for panel in (*shown.diagnostics, *shown.checks)],
        tables=map(html_block, shown.summary.blocks),
        formulas=shown.summary.formulas and html_formulas(shown.summary.formulas),
        read=read,
        files=shown.files,
        notices=notices,
        command=command,
        seed=seed,
        versions=_versions(),
        style=_resource("report.css"),
        scripts=scripts,
        allowed=[f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in scripts] or ["'none'"],
    )
    return page.encode(errors="backslashreplace")


def _map_picture(nodes: NodeViews | None) -> dict[str, Any] | None:
    if nodes is None or nodes.map is None:
        return None
    frames = nodes.frames() if nodes.frames else None
    return _captioned(nodes.map) | {"slider": frames and slider_data(frames), "start": frames and frames.start}


def _main_picture(shown: Presentation) -> dict[str, Any] | None:
    if not shown.panels:
        return None
    readout = shown.readout() if shown.readout else None
    if readout is None or len(readout.x) == 1:
        return _captioned(shown.panels[0]) | {"readout": None}
    content, places = picture_with_places(shown.panels[0], readout)
    return {"caption": shown.panels[0].caption, "data": _base64(content), "readout": readout, "places": places}


def _captioned(panel: Panel) -> dict[str, Any]:
    return {"caption": panel.caption, "data": _base64(picture([panel], "png"))}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _resource(name: str) -> str:
    return resources.files("infer.show").joinpath("page", name).read_text("utf-8")
