"""The times of snapshots, from a column or from labels."""

import datetime as dt
import itertools
import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from infer.data.dates import day_of, days_since_epoch, months_of
from infer.read.cells.names import TIME, first_named, folded
from infer.read.cells.numbers import NotNumbers, distinct, read_numbers
from infer.read.cells.table import Table, cell_text, column_of, is_text
from infer.read.choices import Fact, Interpretation, decide
from infer.read.meaning.periods import SPELLINGS, Spelling, with_lost_zeros
from infer.read.options import Reading
from percolation.errors import InputError, listing, option, require_option
from percolation.support.arrays import Array, floats

_DATE_OR_NUMBER = (r"\d{4}[-_.]\d\d[-_.]\d\d|\d\d?[-_.]\d\d?[-_.]\d{4}|\d{4}[-_]\d\d(?!\d)", r"\d+(?:\.\d+)?")
# A name with a digit of its own, such as co2, must be set off from its time.
_END_OF_NAME = re.compile(r"[_ ]+|(?<=[^\W\d])[-.]+|(?<=[^\W\d])(?=\d{4}|\d[^_ ]*$)")
_MOST_WORDS_AROUND = 4
_CALENDAR = ("day", "week", "month", "quarter", "year")
_TITLES = (*TIME, "quarter", "epiweek", "yearweek", "yearmonth", "wave")
_NUMBER = Spelling(
    "number", "plain numbers", lambda fields: float(fields["all"]), (r"(?P<all>-?[\d.]+)",), is_date=False
)
_BY_NAME = {spelling.name: spelling for spelling in (_NUMBER, *SPELLINGS)}
_ORDERS = {"day-first": "day-month", "month-first": "month-day", "year-first": "year-month"}
_MOSTLY_EVEN = 0.75
_FEW_YEARS = 4 * 366


class Stamp(NamedTuple):
    """The `series` is '' where the title is a time alone."""

    series: str
    time: str


def _is_dated(text: str) -> bool:
    return any(day_of(text, day_first) is not None for day_first in (True, False)) or any(
        spelling.read([text]) is not None for spelling in SPELLINGS
    )


def _fits(text: str, time_format: str) -> bool:
    try:
        dt.datetime.strptime(text, time_format)
    except (ValueError, re.error):
        return False
    return True


def _hyphenated(text: str) -> str:
    return re.sub(r"(?<=\d)_(?=\d)", "-", text)


def stamp_of(title: str, feature: str | None, time_format: str | None) -> Stamp | None:
    """Of a title such as 2020, Jan-23, load_2020, 2020_load or 2020 (est).

    The longest time that it can hold wins, unless it starts with the name of the `feature`.
    """
    if time_format and "%" in time_format:
        return Stamp("", title) if _fits(title, time_format) else None
    if not re.search(r"\d", title):
        return Stamp("month", title) if _is_dated(title) else None
    title = re.sub(r"(?<=\d)\s*(\*+|[(\[].*[)\]])$", "", title)
    title = re.sub(r"\s*[(\[]([^()\[\]]*\d[^()\[\]]*)[)\]]$", r" \1", title)
    ends = [0, *(match.end() for match in _END_OF_NAME.finditer(title))]
    for end in sorted(ends, key=lambda end: not feature or folded(title[:end]) != folded(feature)):
        time = _hyphenated(title[end:])
        if re.fullmatch(r"\d[\d./:T -]*", time) or (re.search(r"\d", time) and _is_dated(time)):
            return Stamp(folded(title[:end]), time)
    for match in reversed(list(re.finditer(r"[_ ]+(?=\D)", title))):
        time = _hyphenated(title[: match.start()])
        if re.fullmatch(r"\d{4}", time) or (re.search(r"\d", time) and _is_dated(time)):
            return Stamp(folded(title[match.end() :]), time)
    return None


def times_in_names(names: list[str]) -> list[str] | None:
    """The one date, period or number by which the names differ."""
    return _differing_period(names) or _differing_number(names)


def _differing_period(names: list[str]) -> list[str] | None:
    """The words that differ, with as many around them as make up one time: 2023Q1 in load_2023Q1.csv."""
    words = [re.findall(r"\d+|[^\W\d_]+|.", PurePath(name.removesuffix(".gz")).stem) for name in names]
    if len({len(found) for found in words}) > 1:
        return None
    varying = [i for i, column in enumerate(zip(*words, strict=True)) if len(set(column)) > 1]
    if not varying:
        return None
    # Beside a whole year, a fixed number is more likely a run or a version than a month.
    is_year = len(varying) == 1 and re.fullmatch(r"\d{4}", words[0][varying[0]])
    before = range(max(varying[0] - (0 if is_year else _MOST_WORDS_AROUND), 0), varying[0] + 1)
    after = range(varying[-1] + 1, min(varying[-1] + 1 + _MOST_WORDS_AROUND, len(words[0])) + 1)
    for start, stop in sorted(itertools.product(before, after), key=lambda span: span[0] - span[1]):
        labels = [_hyphenated("".join(found[start:stop])) for found in words]
        is_telling = stop - start == varying[-1] + 1 - varying[0] or re.search(r"\d{4}|[^\W\d_]{3}", labels[0])
        if is_telling and len(set(labels)) == len(names) and all(map(_is_dated, labels)):
            return labels
    return None


def _differing_number(names: list[str]) -> list[str] | None:
    for pattern in _DATE_OR_NUMBER:
        found = [[_hyphenated(text) for text in re.findall(pattern, name)] for name in names]
        if len({len(texts) for texts in found}) == 1:
            varying = [list(texts) for texts in zip(*found, strict=True) if len(set(texts)) > 1]
            if len(varying) == 1 and len(set(varying[0])) == len(names):
                return varying[0]
    return None


class Times(NamedTuple):
    """Days since 1970-01-01 if `is_date`. `written` has the time that each distinct cell stands for."""

    values: Array
    is_date: bool
    written: dict[str, float]


class _Spelled(NamedTuple):
    spelling: Spelling
    times: Array

    @property
    def gaps(self) -> Array:
        """In months where the dates keep to a day of the month."""
        monthly = months_of(self.times) if self.spelling.is_date else None
        return np.diff(np.unique(monthly[0] if monthly else self.times))

    @property
    def evenness(self) -> float:
        """The share of the gaps that equal the smallest. One gap shows nothing."""
        gaps = self.gaps
        return float(np.isclose(gaps, gaps.min()).mean()) if len(gaps) > 1 else 0.0

    def is_named_in(self, title: str) -> bool:
        return any(word in title.casefold() for word in self.spelling.titles)


def read_times(table: Table, name: str, reading: Reading, time_format: str | None = None) -> Times:
    """Numbers, dates, periods, or labels that differ only by a number, such as wave1 and wave2."""
    texts, index = _distinct_cells(table, name, reading)
    if "" in texts:
        raise table.fault(name, int((index == texts.index("")).argmax()), "is no time.")
    where = f"{table.name}, column {name!r}" if len(table.columns) > 1 else table.name
    if time_format is not None:
        times, is_date = _in_format(texts, time_format, where)
    elif found := _spelled(with_lost_zeros(texts), name, where, reading):
        times, is_date = found.times, found.spelling.is_date
    else:
        times, is_date = _plain(table.taken(np.unique(index, return_index=True)[1]), name, texts, reading)
    return Times(times[index], is_date, dict(zip(texts, times.tolist(), strict=True)))


def _distinct_cells(table: Table, name: str, reading: Reading) -> tuple[list[str], Array]:
    column = table.columns[name]
    if is_text(column) or pa.types.is_integer(column.type):
        return distinct(column)
    _, firsts, index = np.unique(read_numbers(table, name, reading).values, return_index=True, return_inverse=True)
    return [cell_text(column[int(row)].as_py()) for row in firsts], index


def _plain(table: Table, name: str, texts: list[str], reading: Reading) -> tuple[Array, bool]:
    """`table` has one row for each of the `texts`."""
    if labels := _numbered_labels(texts):
        return floats(labels), False
    try:
        numbers = read_numbers(table, name, reading)
    except NotNumbers as error:
        raise InputError(f"{error} If it is a time, describe it, as in {option('time_format', '%d %b %y')}.") from None
    if np.isnan(numbers.values).any():
        raise table.fault(name, int(np.isnan(numbers.values).argmax()), "is no time.")
    return numbers.values, numbers.is_date


def _numbered_labels(texts: list[str]) -> list[str] | None:
    matches = [re.fullmatch(r"([^\W\d]\D*)(\d+)(\D*)", text) for text in texts]
    if None in matches or len({match.group(1, 3) for match in matches if match}) > 1 or day_of(texts[0], True):
        return None
    return [match[2] for match in matches if match]


def _in_format(texts: list[str], time_format: str, where: str) -> tuple[Array, bool]:
    if "%" in time_format:
        try:
            return floats([days_since_epoch(dt.datetime.strptime(text, time_format)) for text in texts]), True
        except (ValueError, re.error) as error:
            raise InputError(f"{where} does not fit {option('time_format', time_format)}: {error}.") from None
    require_option("time_format", time_format, _BY_NAME)
    spelling = _BY_NAME[time_format]
    texts = with_lost_zeros(texts)
    if (times := spelling.read(texts)) is None:
        misfit = min(text for text in texts if spelling.read([text]) is None)
        raise InputError(f"{where}: {misfit!r} does not fit {option('time_format', time_format)}.")
    return times, spelling.is_date


def _spelled(texts: list[str], title: str, where: str, reading: Reading) -> _Spelled | None:
    """None where the times are plain numbers or dates."""
    fitting = [_Spelled(spelling, times) for spelling in SPELLINGS if (times := spelling.read(texts)) is not None]
    if order := reading.options.get("dates"):
        fitting = [found for found in fitting if found.spelling.name.startswith(_ORDERS[order])] or fitting
    plausible = _plausible(texts, title, fitting)
    if not plausible:
        return None
    subject = f"{where} (such as {min(texts)!r})"
    chosen = decide(
        reading,
        subject,
        [Interpretation(found, f"they are {found.spelling.meaning}", _flag(found)) for found in plausible],
        _evidence(title, plausible),
        lambda found: found.times.tolist(),
    )
    if chosen.spelling is _NUMBER:
        for found in fitting:
            if found.spelling.name in ("excel", "unix"):
                reading.note(f"{subject}: they were read as numbers. If they are dates, set {_flag(found)}.")
        return None
    if len(plausible) == 1 and chosen.times.tolist() != [day_of(text, False) for text in texts]:
        others = "".join(f" If they are {f.spelling.meaning}, set {_flag(f)}." for f in fitting if f is not chosen)
        reading.note(f"{subject}: they were read as {chosen.spelling.meaning}, each by its start.{others}")
    return chosen


def _flag(found: _Spelled) -> str:
    return option("time_format", found.spelling.name)


def _plausible(texts: list[str], title: str, fitting: list[_Spelled]) -> list[_Spelled]:
    """The usual readings, or else plain numbers; and any rare reading that has something to say for it."""
    usual = [found for found in fitting if found.spelling.read(texts, usual_only=True) is not None]
    numbers = _NUMBER.read(texts)
    if numbers is not None and (not usual or len(texts) == 1):
        usual = [_Spelled(_NUMBER, numbers)]
    if not usual:
        return fitting

    def is_plausible(found: _Spelled) -> bool:
        if found.is_named_in(title) or found.evenness > max(0.5, *(other.evenness for other in usual)):
            return True
        is_reordered = all((np.argsort(found.times) != np.argsort(other.times)).any() for other in usual)
        return is_reordered and np.ptp(found.times) < _FEW_YEARS and usual[0].evenness < 1

    return usual + [found for found in fitting if all(found is not other for other in usual) and is_plausible(found)]


def _evidence(title: str, plausible: list[_Spelled]) -> list[Fact[_Spelled]]:
    evenest = max(_MOSTLY_EVEN, *(found.evenness for found in plausible))

    def is_monthly(found: _Spelled) -> bool:
        is_of_months = found.spelling.name in ("year-month", "month-year")
        return is_of_months and bool(len(found.gaps)) and np.median(found.gaps) < 12

    evidence = [
        Fact(f"the title is {title!r}", lambda found: found.is_named_in(title)),
        Fact[_Spelled]("that makes the steps even", lambda found: found.evenness >= evenest),
        Fact[_Spelled]("each names the year after", lambda found: found.spelling.name == "fiscal-year"),
    ]
    if all(found.spelling is not _NUMBER for found in plausible) or any(f.evenness >= evenest for f in plausible):
        evidence.append(Fact("they then lie months apart", is_monthly))
    return evidence


def labelled_times(labels: Sequence[Any], where: str, reading: Reading, time_format: str | None, title: str) -> Times:
    texts = [cell_text(label) for label in labels]
    times = read_times(Table.of(where, [title], [column_of(texts)]), title, reading, time_format)
    if len(set(times.values)) < len(texts):
        raise InputError(f"Two of {where} give the same time: {listing(texts)}.")
    return times


def time_column(table: Table, names: list[str]) -> str | None:
    """The one of `names` that is usually a time. A month alone would put January 2024 before June 2023."""
    name = first_named(names, _TITLES)
    if name and folded(name) in _CALENDAR:
        parts = sorted(
            (other for other in names if folded(other) in _CALENDAR), key=lambda n: _CALENDAR.index(folded(n))
        )
        varying = [other for other in parts if len(distinct(table.columns[other])[0]) > 1]
        if len(varying) > 1:
            raise InputError(
                f"{table.name} has times in {listing(varying)}. Join them into one column of dates such as "
                f"2024-01-31, or choose one with {option('time')}."
            )
        return varying[0] if varying else name
    return name
