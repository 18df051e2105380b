"""A node table too large to hold is read in parts, each summed up as pairs that can be merged."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pyarrow as pa

from infer.data import limits
from infer.data.features import Feature
from infer.data.pairs import MOST_PAIRS, Pairs, sketched, stride_for
from infer.options import ReadOptions, is_given
from infer.read.cells.conditions import read_feature
from infer.read.cells.numbers import read_degrees
from infer.read.cells.table import Table
from infer.read.formats import typed_tables
from infer.read.formats.delimited import Dialect
from infer.read.formats.files import delimited_dialect, describe, is_parquet, text_format
from infer.read.formats.gis import is_gis
from infer.read.formats.objects import is_path
from infer.read.meaning.places import usual_places
from infer.read.meaning.roles import degree_column, id_column, stated_degrees
from infer.read.meaning.weights import may_have_weights
from infer.read.network.assemble import read_nodes
from infer.read.network.nodes import Nodes
from infer.read.options import Reading
from infer.read.source.opening import Source, damage_reported, extract, members, open_source
from infer.read.source.text import as_utf8
from percolation.errors import InputError, option
from percolation.graphs.centrality import CENTRALITIES
from percolation.support.parallel import run_tasks

STREAMED_BYTES = 128 * 2**20
PART_BYTES = 32 * 2**20
_PART_ROWS = 2_000_000
_MERGED_AT_ONCE = 16


# It gives its tables, with at least the columns that are named; and if asked, with the file's own row numbers.
_Part = Callable[[Reading, list[str] | None, bool], Iterable[Table]]


def _lines(
    dialect: Dialect, start: int, stop: int, reading: Reading, names: list[str] | None, is_numbered: bool
) -> Iterable[Table]:
    first_row = dialect.first_row
    if is_numbered:  # this costs a pass over the file, so it waits for an error
        with dialect.source.path.open("rb") as file:
            file.seek(dialect.offset)
            while file.tell() < start:
                first_row += file.read(min(PART_BYTES, start - file.tell())).count(b"\n")
    return [dialect.read(reading, start, stop, first_row)]


def _row_group(
    source: Source, index: int, row: int, reading: Reading, names: list[str] | None, is_numbered: bool
) -> Iterable[Table]:
    with damage_reported(source.name, "Parquet"):
        file = typed_tables.parquet_file(source)
        titles = names and [title for title in file.schema_arrow.names if " ".join(title.split()) in names]
        for batch in file.iter_batches(_PART_ROWS, [index], titles, use_threads=False):
            yield typed_tables.arrow_table(source.name, pa.Table.from_batches([batch]), row)
            row += len(batch)


@dataclass(frozen=True, eq=False)
class StreamedNodes(Nodes):
    """`table` is only the first part, which tells what the columns are."""

    parts: list[_Part] = field(default_factory=list)
    estimated_rows: float = 0

    def pairs(self, wanted: str | None) -> tuple[Feature, Pairs]:
        name = self.column(wanted)
        if name in CENTRALITIES and name not in self.table.columns:
            return super().pairs(name)  # which explains that it needs the edges
        degree = next(column for column, role in self.roles.items() if role == "degree")
        name = name if name in self.table.columns else degree
        first, options = self.numbers(name), self.reading.options
        # Every part must read its numbers and dates as the first one did.
        settled: ReadOptions = {
            "decimal": options.get("decimal") or first.decimal,
            "dates": options.get("dates") or first.dates,
            "na": options.get("na"),
        }
        summaries: list[Pairs] = []
        summarise = partial(_summary, settled, degree, name, stride_for(self.estimated_rows))
        for summary, notices in run_tasks(summarise, self.parts, f"Reading {name}", threads=True):
            summaries += summary
            if len(summaries) > _MERGED_AT_ONCE:
                summaries = [Pairs.merged(summaries, most=8 * MOST_PAIRS)]
            for notice in notices[:1]:
                self.reading.note(notice)
        pairs = Pairs.merged(summaries)
        if not pairs.known.any():
            raise InputError(f"{self.table.name}, column {name!r} has no values.")
        self.reading.record(nodes=pairs.nodes)
        return Feature(name, first.is_date, first.unit), pairs

    def positions(self) -> None:
        if self.reading.options.get("positions") is None and (places := usual_places(self.table)):
            self.reading.note(
                f"{self.table.name} was read in parts, so its positions were not used. To hold it whole and use them, "
                f"set {option('positions', ','.join(places[0]))}."
            )


def _summary(options: ReadOptions, degree: str, name: str, stride: int, part: _Part) -> tuple[list[Pairs], list[str]]:
    reading = Reading(options)

    def summed(is_numbered: bool) -> list[Pairs]:
        tables = (table for table in part(reading, [degree, name], is_numbered) if len(table))
        columns = ((read_degrees(t, degree, reading), read_feature(t, name, reading).values) for t in tables)
        return [pairs for k, values in columns for pairs in sketched(k, values, stride, most=2 * MOST_PAIRS)]

    try:
        return summed(False), reading.notices
    except InputError:
        return summed(True), reading.notices
    except OSError as error:
        raise InputError(
            f"A worker cannot read {error.filename}. On a cluster, all must see the same plain file."
        ) from None


def read_or_stream(data: Any, reading: Reading, features: Iterable[str | None] = ()) -> Nodes:
    """As `read_nodes`, for a caller that needs only `pairs` where there are no edges."""
    features, is_file = list(features), is_path(data) or isinstance(data, Source)
    needs_rows = is_given(reading.options, "positions") or is_given(reading.options, "where")
    if not is_file or reading.given_edges is not None or reading.use or needs_rows:
        return read_nodes(data, reading, features)
    source = whole = data if isinstance(data, Source) else open_source(data)
    if len(inside := members(source) or []) == 1:
        source = whole = extract(source, inside[0])
    trial = reading.trial()
    parts, rows = _parts(source, trial)
    first = next(iter(parts[0](trial, None, False)), None) if parts else None
    if first is None or not degree_column(first, trial) or may_have_weights(first, [*filter(None, features)], trial):
        return read_nodes(whole, reading, features)
    reading.files += trial.files
    reading.notices += trial.notices
    degree, _, roles = stated_degrees(first, reading)
    if key := id_column(first, reading):
        reading.note(f"{source.name} was read in parts, so the ids in {key!r} were not checked for repeats.")
        roles[key] = "id"
    return StreamedNodes(reading, first, None, degree, roles, parts=parts, estimated_rows=rows)


def _parts(source: Source, reading: Reading) -> tuple[list[_Part], float]:
    """With about how many rows they hold. A file that is read whole has no parts."""
    if is_parquet(source):
        describe(source, reading, "Parquet")
        metadata = typed_tables.parquet_file(source).metadata
        groups = range(metadata.num_row_groups if 16 * metadata.num_rows > STREAMED_BYTES else 0)
        rows = list(itertools.accumulate((metadata.row_group(i).num_rows for i in groups), initial=1))
        return [partial(_row_group, source, i, rows[i]) for i in groups], metadata.num_rows
    if source.size <= STREAMED_BYTES or members(source) or typed_tables.is_workbook(source, None) or is_gis(source):
        return [], 0
    source, encoding = as_utf8(source, reading)
    # Where cells span lines, a cut could fall inside one.
    if text_format(source, reading) or (dialect := delimited_dialect(source, encoding, reading)).has_line_breaks:
        return [], 0
    size, cuts = dialect.source.size, [dialect.offset]
    with dialect.source.path.open("rb") as file:
        while cuts[-1] < size or len(cuts) == 1:
            file.seek(cuts[-1] + (PART_BYTES if len(cuts) > 1 else PART_BYTES // 16))  # the first part is short
            line = file.readline(limits.LINE_BYTES + 1)
            limits.require_within(source.name, "bytes or more in a line", len(line), limits.LINE_BYTES)
            cuts.append(min(file.tell(), size))
    parts: list[_Part] = [partial(_lines, dialect, *span) for span in itertools.pairwise(cuts)]
    return parts, dialect.source.head(cuts[1]).count(b"\n") * size / cuts[1]
