"""One self-contained page to share."""

import base64
import platform
from importlib import metadata, resources
from typing import Any

from jinja2 import Environment, StrictUndefined

from infer.show.figures import Panel, panels, picture
from infer.show.summaries import summary
from infer.show.words import printable

_LIBRARIES = ("featperc", "numpy", "scipy", "pyarrow", "pyoperon", "pysr")


def _versions() -> str:
    found = [f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        try:
            found.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            found.append(f"no {name}")
    return ", ".join(found)


def report(result: Any, model: Any, command: str, seed: int) -> bytes:
    shown = summary(result)
    drawn = panels(result, model)
    if model is not None:
        drawn += [
            Panel("The feature at several degrees", model.plot_ridges),
            Panel("The Gaussian check", model.plot_check),
        ]
    pictures = [(panel.caption, base64.b64encode(picture([panel], "png")).decode()) for panel in drawn]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    template = environment.from_string(resources.files("infer.show").joinpath("report.html.jinja").read_text("utf-8"))
    page = template.render(
        title=f"Robustness by {result.feature}" if hasattr(result, "feature") else "Which attribute does most damage?",
        answer=shown.answer,
        pictures=pictures,
        tables=[block for block in shown.blocks if not block.title.startswith("Formulas")],
        formulas=[block for block in shown.blocks if block.title.startswith("Formulas")],
        trust=shown.trust,
        files=(model or result)._files,
        notices=result.notices,
        command=command,
        seed=seed,
        versions=_versions(),
    )
    return page.encode(errors="backslashreplace")
