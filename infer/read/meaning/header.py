"""Whether a doubtful first row is a header or data."""

import re
from collections import Counter
from dataclasses import replace

from infer.read.cells.names import DEGREE, ID, first_named, folded, twins
from infer.read.cells.numbers import distinct, numbers_or_gaps
from infer.read.cells.table import Table
from infer.read.choices import Fact, Interpretation, decide
from infer.read.meaning.ends import CONTACT_TITLE, NODE_TITLE
from infer.read.options import Reading
from percolation.errors import listing, option

# No row of data counts this far by chance.
_LONG_COUNT = 6


def with_node_header(table: Table, reading: Reading) -> Table:
    if not _starts_with_counting(table, reading):
        return table
    body = table.with_first_row_as_header()
    ids = distinct(body.columns[body.names[0]])[0]
    repeats = Fact[bool]("the id 0 comes again", lambda is_header: is_header and len(ids) == len(body) and "0" in ids)
    return body if _is_header(table, body, "header", [repeats, *_of_counting(body)], reading) else table


def with_edge_header(table: Table, reading: Reading, nodes: Table | None) -> Table:
    """`nodes` is the node table, if there is one."""
    if table.header == "assumed":
        headed, bare = replace(table, header="named"), table.with_header_as_data()
    elif _starts_with_counting(table, reading):
        headed, bare = table.with_first_row_as_header(), table
    else:
        return table
    ends = [headed.titles[name] for name in headed.names[:2]]

    keys = [] if nodes is None else [name for name in nodes.names if folded(name) in ID] or nodes.names
    are_nodes = [headed.holds(end, headed.names[:2]) or (nodes is not None and nodes.holds(end, keys)) for end in ends]

    def fits_degrees(is_header: bool) -> bool:
        name, edges = nodes and first_named(nodes.names, DEGREE), headed if is_header else bare
        return bool(nodes and name and numbers_or_gaps(nodes, name, reading).sum() == 2 * len(edges))

    by_degrees = Fact("that fits the nodes' degrees", fits_degrees)
    has_stranger = nodes and not all(are_nodes)
    unlisted = Fact[bool]("it names a node that occurs nowhere else", lambda is_header: is_header and has_stranger)
    if table.header == "absent":
        evidence = [by_degrees, unlisted, *_of_counting(headed)]
    elif ends[0] == ends[1] or any(are_nodes):
        return bare
    else:
        is_lettered = re.fullmatch(r"[a-z]?\d+", folded(ends[0])) and folded(ends[0]) not in ("v1", "x1", "n1")
        if ends == ["0", "1"] or (twins(headed.names) and not is_lettered):
            return headed
        titles = [folded(end) for end in ends if len(end) > 1]
        is_usual = any(NODE_TITLE.fullmatch(title) or CONTACT_TITLE.fullmatch(title) for title in titles)
        evidence = [
            by_degrees,
            unlisted,
            Fact("it has usual titles", lambda is_header: is_header and is_usual),
            Fact("no edge under it stands so alone", lambda is_header: is_header and _is_interlinked(headed)),
        ]
    return headed if _is_header(bare, headed, "header" if nodes is None else "edge_header", evidence, reading) else bare


def _is_header(bare: Table, headed: Table, flag: str, evidence: list[Fact[bool]], reading: Reading) -> bool:
    row = f"its first row ({listing(headed.titles.values(), 3)})"
    candidates = [
        Interpretation(True, f"{row} is a header", option(flag, True)),
        Interpretation(False, f"{row} is data", option(flag, False)),
    ]
    return decide(reading, bare.name, candidates, evidence)


def _starts_with_counting(table: Table, reading: Reading) -> bool:
    """pandas titles nameless columns 0, 1 and so on. It does not set them off with spaces."""
    if table.header != "absent" or table.delimiter == " " or reading.options.get("header") is not None:
        return False
    first = [*map(table.sliced(0, 1).head, table.names)]
    return min(len(table), len(first)) > 1 and first == [[str(i)] for i in range(len(first))]


def _of_counting(body: Table) -> list[Fact[bool]]:
    is_unlike = any(not any(cell.isdecimal() for cell in body.head(name)) for name in body.names)
    is_unlike |= len(body.names) > max(len(body), _LONG_COUNT)
    return [
        Fact("it is unlike the rows under it", lambda is_header: is_header and is_unlike),
        Fact("it is like the rows under it, though pandas would title columns so", lambda is_header: not is_header),
    ]


def _is_interlinked(body: Table) -> bool:
    """Whether nearly every edge meets another, so that two names that never come again are unlikely to be one."""
    rows = list(zip(*map(body.head, body.names[:2]), strict=True))
    uses = Counter(end for row in rows for end in row)
    return len(rows) > _LONG_COUNT and 20 * sum(uses[a] == uses[b] == 1 for a, b in rows) < len(rows)
