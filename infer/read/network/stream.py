"""A node table too large to hold is read in parts, each summed up as pairs that can be merged."""

import itertools
from collections.abc import Iterable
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


@dataclass(frozen=True)
class _Lines:
    dialect: Dialect
    start: int
    stop: int

    def tables(self, reading: Reading, names: list[str] | None, is_numbered: bool) -> Iterable[Table]:
        first_row = self.dialect.first_row
        if is_numbered:  # counting the lines before costs a pass over the file, so it waits for an error
            with self.dialect.source.path.open("rb") as file:
                position = file.seek(self.dialect.offset)
                while position < self.start:
                    first_row += file.read(min(PART_BYTES, self.start - position)).count(b"\n")
                    position = file.tell()
        return [self.dialect.read(reading, self.start, self.stop, first_row)]


@dataclass(frozen=True)
class _RowGroup:
    source: Source
    index: int
    first_row: int

    def tables(self, reading: Reading, names: list[str] | None, is_numbered: bool) -> Iterable[Table]:
        with damage_reported(self.source.name, "Parquet"):
            file, row = typed_tables.parquet_file(self.source), self.first_row
            titles = names and [title for title in file.schema_arrow.names if " ".join(title.split()) in names]
            for batch in file.iter_batches(_PART_ROWS, [self.index], titles, use_threads=False):
                yield typed_tables.arrow_table(self.source.name, pa.Table.from_batches([batch]), row)
                row += len(batch)


@dataclass(frozen=True, eq=False)
class StreamedNodes(Nodes):
    """`table` is only the first part, which tells what the columns are."""

    parts: list[_Lines | _RowGroup] = field(default_factory=list)

    @property
    def _estimated_rows(self) -> float:
        first, last = self.parts[0], self.parts[-1]
        if isinstance(first, _Lines) and isinstance(last, _Lines):
            return len(self.table) * (last.stop - first.start) / (first.stop - first.start)
        return last.first_row if isinstance(last, _RowGroup) else 0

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
        summarise = partial(_summary, settled, degree, name, stride_for(self._estimated_rows))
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
        return Feature(name, first.is_date), pairs

    def positions(self) -> None:
        if self.reading.options.get("positions") is None and (places := usual_places(self.table)):
            self.reading.note(
                f"{self.table.name} was read in parts, so its positions were not used. To hold it whole and use them, "
                f"set {option('positions', ','.join(places[0]))}."
            )


def _summary(
    options: ReadOptions, degree: str, name: str, stride: int, part: _Lines | _RowGroup
) -> tuple[list[Pairs], list[str]]:
    reading = Reading(options)

    def summed(is_numbered: bool) -> list[Pairs]:
        tables = (table for table in part.tables(reading, [degree, name], is_numbered) if len(table))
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
    inside = members(source)
    if inside is not None and len(inside) == 1:
        source = whole = extract(source, inside[0])
        inside = None
    trial = reading.trial()
    parts: list[_Lines | _RowGroup] = []
    if inside is None and is_parquet(source):
        describe(source, trial, "Parquet")
        parts = _row_groups(source)
    elif (
        inside is None
        and source.size > STREAMED_BYTES
        and not (typed_tables.is_workbook(source, members(source)) or is_gis(source))
    ):
        source, encoding = as_utf8(source, trial)
        parts = [] if text_format(source, trial) else _line_ranges(delimited_dialect(source, encoding, trial))
    first = next(iter(parts[0].tables(trial, None, False)), None) if parts else None
    if first is None or not degree_column(first, trial) or may_have_weights(first, [*filter(None, features)], trial):
        return read_nodes(whole, reading, features)
    reading.files += trial.files
    reading.notices += trial.notices
    degree, _, roles = stated_degrees(first, reading)
    if key := id_column(first, reading):
        reading.note(f"{source.name} was read in parts, so the ids in {key!r} were not checked for repeats.")
        roles[key] = "id"
    return StreamedNodes(reading, first, None, degree, roles, parts=parts)


def _row_groups(source: Source) -> list[_Lines | _RowGroup]:
    metadata = typed_tables.parquet_file(source).metadata
    parts: list[_Lines | _RowGroup] = []
    row = 1
    for index in range(metadata.num_row_groups if 16 * metadata.num_rows > STREAMED_BYTES else 0):
        parts.append(_RowGroup(source, index, row))
        row += metadata.row_group(index).num_rows
    return parts


def _line_ranges(dialect: Dialect) -> list[_Lines | _RowGroup]:
    """There are none where cells span lines, since a cut could then fall inside one. The first part is short."""
    size, cuts = dialect.source.size, [dialect.offset]
    with dialect.source.path.open("rb") as file:
        while cuts[-1] < size and not dialect.has_line_breaks:
            file.seek(cuts[-1] + (PART_BYTES if len(cuts) > 1 else PART_BYTES // 16))
            limits.require_within(
                dialect.name, "bytes or more in a line", len(file.readline(limits.LINE_BYTES + 1)), limits.LINE_BYTES
            )
            cuts.append(min(file.tell(), size))
    return [_Lines(dialect, start, stop) for start, stop in itertools.pairwise(cuts)]
