"""The times of snapshots, from a column, from labels or from file names."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from infer.read.numbers import NotNumbers, Numbers, distinct, read_numbers
from infer.read.options import Reading
from infer.read.table import Table, cell_text, column_of
from percolation.arrays import floats
from percolation.errors import InputError, listing


def read_times(table: Table, name: str, reading: Reading) -> Numbers:
    """Numbers, dates, or labels that differ only by a number, such as wave1 and wave2."""
    try:
        times = read_numbers(table, name, reading)
    except NotNumbers:
        texts, index = distinct(table.columns[name])
        matches = [re.fullmatch(r"(\D+)(\d+)", text) for text in texts]
        if None in matches or len({match[1] for match in matches if match}) > 1:
            raise
        times = Numbers(floats([match[2] for match in matches if match])[index])
    if np.isnan(times.values).any():
        raise table.fault(name, int(np.isnan(times.values).argmax()), "is no time.")
    return times


def labelled_times(labels: Sequence[Any], where: str, reading: Reading) -> Numbers:
    texts = [cell_text(label) for label in labels]
    # 20240131 is a date, where every label can be read so.
    if all(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", text) for text in texts):
        texts = [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
    times = read_times(Table.of(where, ["time"], [column_of(texts)]), "time", reading)
    if len(set(times.values)) < len(texts):
        raise InputError(f"Two of {where} give the same time: {listing(texts)}.")
    return times


def times_in_names(names: list[str]) -> list[str] | None:
    """The one date, or the one number, by which the names differ."""
    for pattern in (r"\d{4}[-_.]\d\d[-_.]\d\d|\d\d?[-_.]\d\d?[-_.]\d{4}|\d{4}[-_]\d\d(?!\d)", r"\d+(?:\.\d+)?"):
        found = [[text.replace("_", "-") for text in re.findall(pattern, name)] for name in names]
        if len({len(texts) for texts in found}) == 1:
            varying = [list(texts) for texts in zip(*found, strict=True) if len(set(texts)) > 1]
            if len(varying) == 1 and len(set(varying[0])) == len(names):
                return varying[0]
    return None
