"""Tables as the docs hold them."""

import re
from pathlib import Path

import pandas as pd


def markdown(table: pd.DataFrame, digits: int = 3) -> str:
    cells = table.map(lambda cell: f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell))
    lines = [list(table.columns), ["---"] * table.shape[1], *cells.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


def write_into(page: Path, name: str, table: str) -> None:
    """Replace the table that follows the comment <!-- name --> on a page of the manual."""
    pattern = rf"(<!-- {re.escape(name)} -->\n\n)(?:\|.*\n)+"
    text, found = re.subn(pattern, lambda match: match[1] + table, page.read_text(encoding="utf-8"))
    if found != 1:
        raise ValueError(f"{page} has {found} tables named {name!r}")
    page.write_text(text, encoding="utf-8")
