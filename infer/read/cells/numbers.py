"""A column as numbers, however they were written; or as categories."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from infer.data import limits
from infer.data.dates import day_of, days_of, seconds_of
from infer.read.cells.names import MISSING
from infer.read.cells.table import Column, Table, as_text, is_text, to_numpy
from infer.read.choices import Fact, Interpretation, decide
from infer.read.options import Reading
from percolation.errors import InputError, listing, option
from percolation.support.arrays import Array, floats

_SIGN = r"[-+−–]"
_CURRENCY = r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿%‰]|USD|EUR|GBP|CHF|JPY|CNY|INR|[CA][AU]D|[SND][EOK]K|(?:kr|Rs|Fr)\.?(?=\s)"
# A unit such as kg, km/h, °C or m². One letter that touches the digits, as in 4a, is more often part of a label,
# and so is the ending of an ordinal.
_UNIT = r"(?!(?:st|nd|rd|th)$)(?:(?<=\s)|(?=[°µmgs]|[^\W\d_]{2}))(?:°|[^\W\d_])[^\s\d]{0,11}[23]?"
_DRESSED = re.compile(
    rf"'?(?P<sign>{_SIGN})?\s*(?P<before>{_CURRENCY})?\s*(?P<inner>{_SIGN})?"
    rf"(?P<digits>[\d.,][\d.,'’\s]*?)(?P<exponent>[eE][-+]?\d+)?\s*(?:(?P<after>{_CURRENCY})|(?P<unit>{_UNIT}))?"
)
# Accountants put a negative amount in brackets, and write zero as a dash beside the currency.
_BRACKETED = re.compile(r"([^\d()]*)\((.*)\)([^\d()]*)")
_DASH = re.compile(rf"({_CURRENCY})\s*-|-\s*({_CURRENCY})")
_FORMS = {
    point: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{point}](\d*))?")
    for point, group in (".,", ",.")
}
_INFINITE = re.compile(r"(?i)[-+−]?(inf|infinity|∞)")
_LONGEST = 400
_BOOLEANS = (("false", "true"), ("no", "yes"), ("falsch", "wahr"), ("faux", "vrai"), ("falso", "verdadero"))
_LETTERS = (("f", "t"), ("n", "y"))
_SAMPLE = 400
_MOST_UNITS = 3
_LARGEST_EXPONENT = 150  # of a float32, in base 2
_CACHED = 2**14


class Spelled(NamedTuple):
    """A number taken apart. `currency` may be a per cent sign too."""

    sign: str
    digits: str
    exponent: str = ""
    currency: str = ""
    unit: str = ""

    def value(self, point: str) -> float | None:
        """With this decimal mark, if the digits allow it."""
        match = _FORMS[point].fullmatch(self.digits)
        return match and float(self.sign + re.sub(r"\D", "", match[1]) + "." + (match[2] or "0") + self.exponent)


def spelled(text: str) -> Spelled | None:
    if len(text) > _LONGEST:
        return None
    bracketed = _BRACKETED.fullmatch(text) if ")" in text else None
    match = _DRESSED.fullmatch("".join(bracketed.groups()).strip() if bracketed else text)
    if match is None:
        return Spelled("", "0") if _DASH.fullmatch(text) else None
    if not re.search(r"\d", match["digits"]) or (match["sign"] and match["inner"]):
        return None
    is_negative = bracketed or (match["sign"] or match["inner"] or "+") != "+"
    currency = (match["before"] or "") + (match["after"] or "")
    return Spelled("-" if is_negative else "", match["digits"], match["exponent"] or "", currency, match["unit"] or "")


def shown_decimal(text: str) -> str | None:
    """The decimal mark, if the text is a number with only one of them."""
    number = spelled(text.strip()) if "." in text or "," in text else None
    fitting = [point for point in ".," if number and number.value(point) is not None]
    return fitting[0] if len(fitting) == 1 else None


def truth_values(words: list[str]) -> list[float | None] | None:
    """0 and 1, if all the words are false or true. A lone letter could mean anything, so both must occur."""
    used = {word.casefold() for word in words} if len(words) < 10 else set()
    for pair in (*_BOOLEANS, *_LETTERS):
        if used == set(pair) or (used and used < set(pair) and pair in _BOOLEANS):
            return [float(pair.index(word.casefold())) for word in words]
    return None


def decimal_mark(table: Table, name: str, numbers: dict[str, Spelled], reading: Reading) -> str | None:
    """For a column with these distinct `numbers`. None where it makes no difference."""
    shown = [point for word in numbers if (point := shown_decimal(word))]
    if shown:
        return max(".,", key=shown.count)
    doubtful = [word for word, number in numbers.items() if number.value(".") != number.value(",")]
    if not doubtful:
        return None
    example, delimiter = min(doubtful), table.delimiter
    has_comma, has_plain = "," in example, len(doubtful) < len(numbers)
    # Those who write thousands with a point set off their cells with semicolons or tabs.
    is_english = delimiter in (",", " ", None)
    if is_english and not (has_comma or has_plain or "," in _marks_elsewhere(table, name, only_head=True)):
        return "."
    elsewhere = _marks_elsewhere(table, name)
    if elsewhere == {"."} and not has_comma:
        return "."
    usual = None
    if delimiter == ";":
        usual = "," if has_comma and not has_plain else None
    elif (delimiter == "," and has_plain) if has_comma else (is_english or not has_plain):
        usual = "."
    return decide(
        reading,
        f"{table.name}, column {name!r}",
        [Interpretation(p, f"{example!r} is {numbers[example].value(p):g}", option("decimal", p)) for p in ".,"],
        [
            Fact("other columns have that decimal mark", lambda point: elsewhere == {point}),
            Fact("that is usual in such a file", lambda point: point == usual),
        ],
    )


def _marks_elsewhere(table: Table, name: str, *, only_head: bool = False) -> set[str]:
    marks = set()
    for other, column in table.columns.items():
        if table.delimiter and pa.types.is_floating(column.type):
            marks.add(".")
        elif other != name and is_text(column):
            cells = table.head(other) if only_head else column.unique().drop_null().to_pylist()
            marks.add(next(filter(None, map(shown_decimal, cells)), ""))
    return marks - {""}


class NotNumbers(InputError):
    """A column holds text. `share` is the part of its distinct values that are numbers or dates all the same.

    `words` are the others.
    """

    share = 0.0
    words: tuple[str, ...] = ()


class Numbers(NamedTuple):
    """NaN stands for no value. `decimal` and `dates` are the conventions that the column showed, if any.

    Durations, and amounts such as 12 kg, are `is_worded`. `unit` is any unit or currency that the cells had.
    """

    values: Array
    is_date: bool = False
    decimal: Any = None
    dates: Any = None
    is_boolean: bool = False
    is_worded: bool = False
    unit: str = ""


def cast(column: Column, kind: Any) -> Array | None:
    """All cells at Arrow's speed, or None if one of them needs more care."""
    if column.null_count:
        return None
    try:
        column.slice(0, _SAMPLE).cast(kind)
        converted = column.cast(kind)
    except pa.ArrowInvalid:
        return None
    return to_numpy(converted, np.int64 if kind == pa.int64() else np.float64)


def distinct(column: Column) -> tuple[list[str], Array]:
    """The distinct cells as trimmed text, and each row's index among them."""
    encoded = as_text(column).dictionary_encode()
    if not len(encoded):
        return [], np.empty(0, dtype=np.int32)
    indices = pa.chunked_array([chunk.indices for chunk in encoded.chunks])
    return [text.strip() for text in encoded.chunks[-1].dictionary.to_pylist()], to_numpy(indices, np.int32)


def labelled(table: Table, name: str, reading: Reading) -> tuple[list[str], Array]:
    """A column's categories in order, and each row's index among them, or −1."""
    cells, index = distinct(table.columns[name])
    # NA is North America as often as not, so only an empty cell is surely missing.
    labels = sorted(set(cells) - {""})
    if doubtful := [label for label in labels if label.casefold() in MISSING]:
        reading.note(f"{listing(doubtful)} in column {name!r} counts as a category. Only an empty cell is missing.")
    if not labels:
        raise InputError(f"{table.name}, column {name!r} has no values.")
    code = {label: i for i, label in enumerate(labels)}
    return labels, np.array([code.get(cell, -1) for cell in cells])[index]


def read_numbers(table: Table, name: str, reading: Reading, *, allows_infinite: bool = False) -> Numbers:
    column = table.columns[name]
    if is_text(column):
        numbers = _quickly(table, name, reading) or _carefully(table, name, reading)
    elif pa.types.is_temporal(column.type):
        moments = column.cast(pa.timestamp("us", getattr(column.type, "tz", None)), safe=False).cast(pa.int64())
        numbers = Numbers(_with_gaps(moments) / 86_400e6, is_date=True)
    elif column.type in (pa.float16(), pa.float32()):
        numbers = Numbers(_as_printed(_with_gaps(column), f"f{column.type.byte_width}"))
    else:
        numbers = Numbers(_with_gaps(column))
    if (is_infinite := np.isinf(numbers.values)).any():
        row = int(is_infinite.argmax())
        has_overflowed = any(map(str.isdigit, str(column[row].as_py())))
        if not allows_infinite or has_overflowed or not np.isfinite(numbers.values).any():
            raise table.fault(name, row, "is infinite. Leave it empty if it is unknown.")
    return numbers


def numbers_or_gaps(table: Table, name: str, reading: Reading) -> Array:
    """For a check that must not stop the reading: the column's numbers, or NaN throughout if it holds anything else."""
    try:
        return read_numbers(table, name, reading.trial(), allows_infinite=True).values
    except InputError:
        return np.full(len(table), np.nan)


def _as_printed(values: Array, kind: str) -> Array:
    """Widened from a shorter `kind` of float, 0.33 lands just past a threshold of 0.33. This rounds it back, in place.

    Its shortest spelling lies on the finest grid of decimals that is coarser than the floats, or else on the next.
    """
    exponents = np.arange(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    steps = np.maximum(exponents - 1, np.finfo(kind).minexp) - np.finfo(kind).nmant
    decimals = np.ceil(-steps * np.log10(2)) - 1
    up, down = 10 ** np.maximum(decimals, 0), 10 ** np.maximum(-decimals, 0)
    for start in range(0, len(values), _CACHED):
        block = values[start : start + _CACHED]
        place = np.frexp(block)[1] + _LARGEST_EXPONENT
        times, over = up.take(place), down.take(place)
        scaled = block * times / over
        coarse = np.rint(scaled) * over / times
        with np.errstate(over="ignore"):
            block[:] = np.where(coarse.astype(kind) == block, coarse, np.rint(10 * scaled) * over / (10 * times))
    return values


def _with_gaps(column: Column) -> Array:
    column = column if column.type == pa.float64() else column.cast(pa.float64(), safe=False)
    return to_numpy(column.fill_null(np.nan) if column.null_count else column, np.float64)


def _quickly(table: Table, name: str, reading: Reading) -> Numbers | None:
    """Where every cell is plainly a number, and no point could set off thousands."""
    column, given = table.columns[name], reading.options.get("decimal")
    if given == ",":
        return None
    values = cast(column, pa.float64())
    if values is None and len(column) > 50 * _SAMPLE:
        import pyarrow.compute as pc

        trimmed = pc.utf8_trim_whitespace(as_text(column))
        is_absent = pc.is_in(pc.ascii_lower(trimmed), pa.array(sorted(MISSING)))
        values = cast(pc.if_else(is_absent, "nan", trimmed), pa.float64())
    if values is None:
        return None
    if not any(b"." in bytes(chunk.buffers()[2] or b"") for chunk in column.chunks):
        return Numbers(values)
    rows = np.flatnonzero(values > np.floor(values))[:_SAMPLE]
    sample = [*column.slice(0, _SAMPLE).to_pylist(), *(column[int(row)].as_py() for row in rows)]
    return Numbers(values, decimal=".") if given or any(shown_decimal(text or "") for text in sample) else None


def _carefully(table: Table, name: str, reading: Reading) -> Numbers:
    texts, index = distinct(table.columns[name])
    present = [i for i, text in enumerate(texts) if text.casefold() not in MISSING]
    words, where = [texts[i] for i in present], f"{table.name}, column {name!r}"
    sample = words[:: len(words) // _SAMPLE + 1]
    found, kind, remark = Numbers(np.full(len(texts), np.nan)), "number", ""
    if parsed := truth_values(words):
        found = found._replace(is_boolean=True)
    elif 2 * sum(day_of(w, True) is not None or day_of(w, False) is not None for w in sample) > len(sample):
        parsed, order = days_of(words, reading.options.get("dates"), where)
        found, kind = found._replace(is_date=True, dates=order), "date"
        if short := next((word for word in words if not re.search(r"\d{4}", word)), None):
            remark = f"years of two digits, as in {short!r}, were read as 1969 to 2068"
    elif _are_durations(sample):
        parsed, kind = [seconds_of(word) for word in words], "duration"
        found = found._replace(is_worded=True)
        remark = f"its values count in seconds, so {words[0]!r} is {parsed[0] or 0:,.10g}"
    else:
        parsed, point, unit = _amounts(table, name, words, reading)
        is_worded = any(n.unit.isalpha() for n in map(spelled, sample) if n)
        found = found._replace(decimal=point, is_worded=is_worded, unit=unit)
        remark = unit and f"the unit {unit} was set aside, so 12 {unit} counts as 12"
    if None in parsed:
        row = int(np.isin(index, [i for i, value in zip(present, parsed, strict=True) if value is None]).argmax())
        if found.decimal and spelled(texts[index[row]]):
            kind += f" with {found.decimal!r} as the decimal mark ({option('decimal')})"
        error = NotNumbers(str(table.fault(name, row, f"is not a {kind}.")))
        error.words = tuple(word for word, value in zip(words, parsed, strict=True) if value is None)
        error.share = 1 - len(error.words) / len(parsed)
        raise error
    if remark:
        reading.note(f"{where}: {remark}.")
    found.values[present] = floats(parsed)
    return found._replace(values=found.values[index])


def _are_durations(words: list[str]) -> bool:
    """With only whole days, such as '3 days', the column counts in days."""
    found = [word for word in words if seconds_of(word) is not None]
    return 2 * len(found) > len(words) and not all(word.endswith("days") for word in found)


def _amounts(table: Table, name: str, words: list[str], reading: Reading) -> tuple[list[float | None], str | None, str]:
    """Each word's value or None, the decimal mark, and any unit."""
    numbers = {word: number for word in words if (number := spelled(word))}
    with_unit = [number.unit for number in numbers.values() if number.unit]
    if len(set(with_unit)) > _MOST_UNITS or 2 * len(with_unit) < len(numbers):  # labels, or a few stray words
        numbers = {word: number for word, number in numbers.items() if not number.unit}
    point: str | None = reading.options.get("decimal")
    if point is None and 2 * len(numbers) >= len(words):
        point = decimal_mark(table, name, numbers, reading)
    values = {word: number.value(point or ".") for word, number in numbers.items()}
    values |= {word: -np.inf if word[0] in "-−" else np.inf for word in words if _INFINITE.fullmatch(word)}
    parsed = [values.get(word) for word in words]
    if None in parsed:
        return parsed, point, ""
    with_values = [numbers[word] for word in numbers if values[word]]
    return parsed, point, _only_unit(f"{table.name}, column {name!r}", with_values)


def _only_unit(where: str, numbers: list[Spelled]) -> str:
    """A currency may be left off some amounts. Without its per cent sign or its unit, a number could be of another."""
    units = {f"{number.currency} {number.unit}".strip() for number in numbers}
    units -= {unit for unit in units if len(unit) > 2 and f"{unit}s" in units}  # 1 year, 2 years
    needs_all = units & {"%", "‰"} or any(number.unit for number in numbers)
    if len(units if needs_all else units - {""}) > 1:
        shown = listing(sorted(unit or "none" for unit in units))
        raise InputError(f"{where} mixes units: {shown}. Use one throughout.")
    return max(units, default="")


def read_whole_numbers(table: Table, name: str, reading: Reading, what: str, if_empty: str = "") -> Array:
    """A column of degrees or of counts, which is `what` each is called."""
    column = table.columns[name]
    if column.type == pa.int64() and not column.null_count and len(column):
        whole = to_numpy(column, np.int64)
        if 0 <= whole.min() <= whole.max() <= limits.DEGREE:
            return whole
    numbers = read_numbers(table, name, reading)
    values = numbers.values
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    if numbers.is_date or not (np.array_equal(whole, values) and 0 <= whole.min() <= whole.max() <= limits.DEGREE):
        for is_bad, problem in (
            (np.isnan(values), f"is no {what}.{if_empty}"),
            (values < 0, f"is negative, so it is no {what}."),
            (values > limits.DEGREE, f"is above the limit for a {what}, {limits.DEGREE:,}."),
            (whole != values, f"is not a whole number, so it is no {what}."),
            (np.ones(1, dtype=bool), f"is a date, so it is no {what}."),
        ):
            if is_bad.any():
                raise table.fault(name, int(is_bad.argmax()), problem)
    return whole


def read_degrees(table: Table, name: str, reading: Reading) -> Array:
    hint = f" Every node needs one; with {option('edges')} they are counted."
    return read_whole_numbers(table, name, reading, "degree", hint)
