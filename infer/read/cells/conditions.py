"""Rows and cells that the user picks out: by a condition such as status=1, or as codes for a missing value."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from infer.data.features import given_numbers
from infer.options import as_list
from infer.read.cells.numbers import NotNumbers, Numbers, distinct, read_numbers, truth_values
from infer.read.cells.table import Table, cell_text, to_numpy
from infer.read.options import Reading
from percolation.errors import InputError, counted, option, suggestion
from percolation.support.arrays import Array
from percolation.support.unbounded import UNBOUNDED

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_CONDITION = re.compile(r"(?s)(.+?)\s*(==|!=|<=|>=|=|<|>)\s*(.*)")


class Condition(NamedTuple):
    """COL, COL=A,B, COL!=A,B or a comparison. It is parsed, and never run as code. `flag` is the option that has it."""

    flag: str
    text: str
    column: str
    operator: str = ""
    values: tuple[str, ...] = ()

    @classmethod
    def of(cls, flag: str, text: str) -> "Condition":
        """
        >>> Condition.of("where", 'town != Oslo, "Bern, CH"')[2:]
        ('town', '!=', ('Oslo', 'Bern, CH'))
        """
        match = _CONDITION.fullmatch(" ".join(text.split()))
        if match is None:
            return cls(flag, text, text)
        values = next(csv.reader([match[3]], skipinitialspace=True)) or [""]
        return cls(flag, text, match[1], match[2].replace("==", "="), tuple(value.strip() for value in values))

    def rows(self, table: Table, reading: Reading) -> Array:
        """Whether it holds for each row. An empty cell is false, and passes no comparison."""
        name, flag = table.find(self.column), option(self.flag, self.text)
        if self.operator in ("=", "!="):
            matches = [equal_to(table, name, value) for value in self.values]
            for value in (value for value, rows in zip(self.values, matches, strict=True) if not rows.any()):
                near = suggestion(value, table.head(name))
                reading.note(f"{table.name}, column {name!r} has no cell {value!r}, which {flag} names.{near}")
            return np.asarray(np.any(matches, axis=0) == (self.operator == "="))
        try:
            values, is_date, *_ = read_numbers(table, name, reading, allows_infinite=True)
            bounds = given_numbers(self.values, "bound", is_date=is_date) if self.operator else np.zeros(1)
        except InputError as error:
            raise InputError(f"{flag} cannot be tested. {error} To match text, write {name}=A,B.") from None
        if len(bounds) > 1:
            raise InputError(f"{flag} compares with several values. Give one, with a point as its decimal mark.")
        return np.asarray(_COMPARISONS[self.operator](values, bounds[0]) if self.operator else np.abs(values) > 0)


def conditions(flag: str, given: str | Sequence[str] | None) -> list[Condition]:
    return [Condition.of(flag, text) for text in as_list(given)]


def kept_rows(table: Table, given: Sequence[Condition], reading: Reading) -> Array:
    """The rows for which all the conditions hold."""
    is_kept = np.ones(len(table), dtype=bool)
    for condition in given:
        is_kept &= condition.rows(table, reading)
    flags = " and ".join(option(condition.flag, condition.text) for condition in given)
    reading.note(f"{table.name}: {is_kept.sum():,} of its {counted(len(table), 'row')} were kept, by {flags}.")
    return np.flatnonzero(is_kept)


def _plain_value(text: str) -> Decimal | str:
    """So that 0 equals 0.0 and false, and Open equals OPEN. 007 is not 7."""
    truth = truth_values([text])
    try:
        number = Decimal(text.replace(",", ".") if re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", text) else text)
    except InvalidOperation:
        return Decimal(truth[0] or 0) if truth else text.casefold()
    return text if number.is_nan() or re.match(r"0\d", text) else number


def equal_to(table: Table, name: str, value: str) -> Array:
    """Which cells are this value. Letter case is ignored, unless some cell has it just so."""
    column, wanted = table.columns[name], _plain_value(value)
    if column.type == pa.float64() and not column.null_count and isinstance(wanted, Decimal):
        return np.asarray(to_numpy(column, np.float64) == float(wanted))
    texts, index = distinct(column.cast(pa.string()) if column.type == pa.float32() else column)
    if isinstance(wanted, str) and value in texts:
        return np.asarray(index == texts.index(value))
    return np.asarray(np.array([_plain_value(text) == wanted for text in texts], dtype=bool)[index])


def without_codes(table: Table, name: str, reading: Reading) -> Table:
    """With the cells of a feature emptied where the option `na` names them."""
    for code in map(cell_text, as_list(reading.options.get("na"))):
        if (is_code := equal_to(table, name, code)).any():
            reading.note(f"{table.name}, column {name!r}: {code!r} was read as no value.")
            table = table.with_columns({name: table.columns[name].take(pa.array(np.arange(len(table)), mask=is_code))})
    return table


def read_feature(table: Table, name: str, reading: Reading) -> Numbers:
    """As `read_numbers`, with the user's codes for a missing value, and with infinite values."""
    try:
        numbers = read_numbers(without_codes(table, name, reading), name, reading, allows_infinite=True)
    except NotNumbers as error:
        if len(error.words) == 1 and error.share >= 0.5 and reading.takes_na:
            error.args = (f"{error} If it means that there is no value, set {option('na', error.words[0])}.",)
        raise
    if not np.isinf(numbers.values).any():
        return numbers
    reading.note(
        f"{table.name}, column {name!r} has infinite values, which lie beyond every threshold. "
        f"If they mean that there is no value, set {option('na', str(numbers.values[np.isinf(numbers.values)][0]))}."
    )
    return numbers._replace(values=numbers.values.clip(-UNBOUNDED, UNBOUNDED))
