"""Recognise the format of a file by its content, hand it to its reader, and choose among its parts."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from infer.read.cells.table import Table
from infer.read.formats import gis, lists, nested, sections, typed_tables
from infer.read.formats.delimited import Dialect, sniff, without_empty_columns
from infer.read.formats.dot import read_dot
from infer.read.formats.graph import Graph
from infer.read.formats.xml_graphs import read_xml
from infer.read.options import Reading
from infer.read.source.opening import Source, extract, members
from infer.read.source.text import as_utf8, decoded
from percolation.errors import InputError, listing, option, require_choice

_AS_TABLE = "Save the table as CSV or Parquet"
_AS_GRAPH = "Export the network as GraphML or as an edge list"
_BY_IGRAPH = "Convert it, as with igraph.read(path).write_graphml('graph.graphml') in Python"
# Formats that are sound and not read: what each is, and how to convert it.
_UNREAD = {
    ".gdf": ("GUESS GDF", _AS_GRAPH),
    ".tgf": ("Trivial Graph Format", _AS_GRAPH),
    ".dl": ("UCINET DL", _BY_IGRAPH),
    ".lgl": ("LGL", _BY_IGRAPH),
    ".graph": ("METIS", _AS_GRAPH),
    ".metis": ("METIS", _AS_GRAPH),
    ".gt": ("graph-tool's own format", _AS_GRAPH),
    ".gephi": ("a Gephi project", _AS_GRAPH),
    ".cys": ("a Cytoscape session", _AS_GRAPH),
    ".npz": ("numpy's own format", "Load it in Python, and pass the arrays or the sparse matrix"),
    ".npy": ("numpy's own format", "Load it in Python, and pass the array"),
    ".mat": ("MATLAB's own format", "Save the matrix as CSV, with writematrix"),
    ".rds": ("R's own format", _AS_TABLE),
    ".rdata": ("R's own format", _AS_TABLE),
    ".dta": ("Stata's own format", _AS_TABLE),
    ".sav": ("SPSS's own format", _AS_TABLE),
    ".feather": ("Feather", _AS_TABLE),
    ".pkl": ("a Python pickle", "Load it in Python, and pass the object"),
    ".gpickle": ("a Python pickle", "Load it in Python, and pass the graph"),
}
_NEVER_TABLES = (".graphml", ".gexf", ".gml", ".xlsx", ".parquet", ".zip", ".gpkg", ".shp")
_DOT = re.compile(r'(?i)(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]+)?\s*\{')
_Reader = Callable[[str, str, Reading], Table | Graph | dict[str, Table]]
_Sheets = Mapping[str, Callable[[Reading], Table]]
_OF_INFOMAP = rb"(?im)^\*(intra|inter|multilayer|multiplex|links)\b"
_NO_DATA = re.compile(r"(?i)read ?me|licen[cs]e|meta\.|(notes?|about|info)$")
_DELIMITED = {",": "CSV", "\t": "TSV", " ": "white-space separated", ";": "CSV with semicolons"}


def is_parquet(source: Source) -> bool:
    return source.head(4) == b"PAR1" and (source.suffix in (".parquet", ".pq") or b"\0" in source.head(256))


def refuse_unread(source: Source, *, only_binary: bool = False) -> None:
    if source.suffix in _UNREAD and (b"\0" in source.head() or not only_binary):
        kind, remedy = _UNREAD[source.suffix]
        raise InputError(f"{source.name} is in a format that featperc does not read: {kind}. {remedy}.")


def _is_epanet(source: Source) -> bool:
    return source.suffix == ".inp" or bool(re.search(rb"(?im)^\s*\[(junctions|pipes)\]", source.path.read_bytes()))


def text_format(source: Source, reading: Reading) -> tuple[str, _Reader] | None:
    """Of text in UTF-8: its name and its reader. None stands for a table."""
    start, suffix = source.head(2**16).decode(errors="ignore").lstrip("\ufeff \t\r\n"), source.suffix
    statements = re.sub(r"(?m)^\s*([%#;]|//).*\n|\A/\*[\s\S]*?\*/", "", start).lstrip()
    is_pajek = re.search(r"(?im)^[ \t]*\*vertices[ \t]+\d", start) or statements[:8].lower() == "*network"
    formats: list[tuple[str, _Reader, object]] = [
        ("GEXF", read_xml, start.startswith("<") and "<gexf" in start),
        ("GraphML", read_xml, re.match(r"<(\?xml|!|graphml|html)", start)),
        ("pairs in brackets", lists.read_pairs, lists.is_pairs(start)),
        ("GeoJSON", nested.read_json, start.startswith("{") and re.search(r'"type"\s*:\s*"Feature', start)),
        ("node-link JSON", nested.read_json, re.match(r"\{|\[\s*\{", start) or suffix.endswith(("json", ".cyjs"))),
        ("Matrix Market", lists.read_matrix_market, re.match(r"(?i)%+MatrixMarket", start)),
        ("TNTP", sections.read_tntp, start.upper().startswith("<NUMBER OF") or suffix == ".tntp"),
        ("Infomap", sections.read_infomap, statements[:1] == "*" and re.search(_OF_INFOMAP, source.path.read_bytes())),
        ("Pajek", sections.read_pajek, is_pajek),
        ("GML", nested.read_gml, re.match(r"(?i)((creator|version|comment)\s[^\n]*\s+){0,9}graph\s*\[", statements)),
        ("DOT", read_dot, _DOT.match(statements) or suffix in (".dot", ".gv")),
        ("EPANET", sections.read_epanet, re.match(r"\[[A-Za-z]+\]\s*(;.*)?\n", statements) and _is_epanet(source)),
        ("networkx edge list", lists.read_with_dictionaries, lists.has_dictionaries(statements)),
        ("SIF", lists.read_sif, suffix == ".sif"),
    ]
    for kind, reader, is_it in formats:
        if is_it:
            return kind, reader
    refuse_unread(source)
    if suffix in _NEVER_TABLES:
        raise InputError(f"{source.name} is not what its name says: it does not start as a {suffix} file does.")
    layout = reading.options.get("edge_layout")
    if suffix == ".adjlist" or (layout in (None, "neighbours") and lists.is_adjacency_list(start, bool(layout))):
        return "adjacency list", lists.read_adjacency_list
    return None


class Content(NamedTuple):
    """What a file holds. A workbook or an archive may bring the `edges` of its node table along."""

    main: Table | Graph
    edges: Table | Graph | None = None


def read_file(source: Source, reading: Reading, *, as_edges: bool = False) -> Content:
    refuse_unread(source, only_binary=True)
    inside = members(source)
    if typed_tables.is_workbook(source, inside):
        sheets = typed_tables.sheets(source, reading)
        readers = {title: partial(_sheet, source, title, cells) for title, cells in sheets.items()}
        return _of_sheets(source, readers, {}, reading, as_edges)
    if inside is None and gis.is_gis(source):
        layers = gis.layers(source)
        readers = {title: partial(_layer, source, title, read) for title, (_, read) in layers.items()}
        return _of_sheets(source, readers, {title: role for title, (role, _) in layers.items()}, reading, as_edges)
    if inside is None:
        return _single(source, reading, as_edges)
    data = {n: "" for n in inside if not (_NO_DATA.match(PurePosixPath(n).name) or gis.is_sidecar(n, inside))}
    used = _chosen(source, data, reading, as_edges, f"Name one, as in {source.name}/{next(iter(data), '')}.")
    files = [extract(source, name) for name in used]
    if any(members(file) is not None and not typed_tables.is_workbook(file, members(file)) for file in files):
        raise InputError(f"{source.name} holds an archive inside an archive. Unpack it first.")
    first = read_file(files[0], reading, as_edges=as_edges)
    edges = read_file(files[1], reading.of_edges(), as_edges=True).main if len(files) > 1 else first.edges
    return Content(first.main, edges)


def _sheet(source: Source, title: str, cells: list[list[Any]], reading: Reading) -> Table:
    describe(source, reading, f"spreadsheet, sheet {title!r}")
    return without_empty_columns(typed_tables.sheet_table(f"{source.name} (sheet {title})", cells, reading))


def _layer(source: Source, title: str, read: Callable[[Reading], Table], reading: Reading) -> Table:
    describe(source, reading, "shapefile" if source.suffix == ".shp" else f"GeoPackage, layer {title!r}")
    return read(reading)


def _of_sheets(source: Source, sheets: _Sheets, roles: dict[str, str], reading: Reading, as_edges: bool) -> Content:
    """`roles` says which of a map's layers could be the 'nodes' or the 'edges'."""
    of_nodes, of_edges = reading.options.get("sheet"), reading.options.get("edge_sheet")
    titles = [title for title in sheets if not _NO_DATA.match(title)] or list(sheets)
    if of_edges and not as_edges and reading.given_edges is None:
        rest = [title for title in titles if title.casefold() != of_edges.casefold() and roles.get(title) != "edges"]
        if len(rest) > 1 and not of_nodes:
            raise InputError(f"{source.name} has the sheets {listing(rest)}. Choose the nodes' with {option('sheet')}.")
        used = [of_nodes, of_edges] if of_nodes else [*rest, of_edges]
    elif wanted := (of_edges if as_edges else of_nodes):
        used = [wanted]
    else:
        if len(titles) < len(sheets):
            reading.note(f"{source.name}: the sheets {listing(sorted(sheets.keys() - titles))} were not read.")
        flags = ["edge_sheet"] if as_edges else ["sheet", "edge_sheet"]
        hint = f"Choose with {' and '.join(map(option, flags))}."
        used = _chosen(source, {title: roles.get(title, "") for title in titles}, reading, as_edges, hint)
    used = [{title.casefold(): title for title in sheets}.get(title.casefold(), title) for title in used]
    for title in used:
        require_choice(f"sheet of {source.name}", title, sheets)
    return Content(*(sheets[title](each) for title, each in zip(used, (reading, reading.of_edges()), strict=False)))


def _chosen(source: Source, parts: dict[str, str], reading: Reading, as_edges: bool, hint: str) -> list[str]:
    """The part to read, or those of the nodes and of the edges. Each has its role, or else goes by its name."""
    if not parts:
        raise InputError(f"{source.name} holds no data.")
    nodes, edges = (
        [part for part, role in parts.items() if re.search(pattern, role or PurePosixPath(part).name, re.IGNORECASE)]
        for pattern in (r"node|vertices", r"edge|links|^out\.")
    )
    # Of "Edges" and "Group Edges", the first is meant.
    nodes, edges = ([part for part in found if part.isalpha() and not parts[part]] or found for found in (nodes, edges))
    has_edges = as_edges or reading.given_edges is not None
    if len(parts) == 1:
        used = list(parts)
    elif len(edges) == 1 and (as_edges or not (nodes or has_edges)):
        used = edges
    elif len(nodes) == 1 and not as_edges and nodes != edges and (has_edges or len(edges) <= 1):
        used = nodes if has_edges else nodes + edges
    else:
        raise InputError(f"{source.name} has several parts: {listing(parts)}. {hint}")
    if len(parts) > len(used):
        reading.note(f"{source.name}: of its {len(parts)} parts, {listing(used)} was read.")
    return used


def describe(source: Source, reading: Reading, kind: str, encoding: str = "") -> None:
    entry = {"file": source.name, "format": kind, "encoding": encoding, "compression": source.compression}
    reading.files.append({key: value for key, value in entry.items() if value})


def delimited_dialect(text: Source, encoding: str, reading: Reading) -> Dialect:
    dialect = sniff(text, reading)
    describe(text, reading, _DELIMITED.get(dialect.delimiter, f"text delimited by {dialect.delimiter}"), encoding)
    return dialect


def _single(source: Source, reading: Reading, as_edges: bool) -> Content:
    if is_parquet(source):
        describe(source, reading, "Parquet")
        return Content(typed_tables.read_parquet(source))
    source, encoding = as_utf8(source, reading)
    if (recognised := text_format(source, reading)) is None:
        return Content(without_empty_columns(delimited_dialect(source, encoding, reading).read(reading)))
    kind, reader = recognised
    describe(source, reading, kind, encoding)
    found = reader(source.name, decoded(source.path.read_bytes(), source.name), reading)
    if not isinstance(found, dict):
        return Content(found)
    return Content(*(found[part] for part in _chosen(source, {part: part for part in found}, reading, as_edges, "")))
