"""The usual names of columns, and the usual spellings of a missing value."""

import re
import string

# Lower case, letters and digits only, the likeliest first.
ID = ("id", "nodeid", "node", "vertexid", "vertex", "nodes", "nodename", "identifier")
LABEL = ("name", "sharedname", "key", "label", "index", "suid")
DEGREE = ("degree", "k", "deg", "nodedegree", "degrees", "totaldegree")
TIME = ("time", "t", "date", "timestamp", "datetime", "snapshot", "step", "period", "day", "week", "month", "year")
_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "trg"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("tail", "head"),
    ("bait", "prey"),
    ("parent", "child"),
    ("start", "end"),
    ("level0", "level1"),
    ("fbus", "tbus"),
    ("hvbus", "lvbus"),
    ("von", "nach"),
    ("upstream", "downstream"),
    ("initnode", "termnode"),
    ("anode", "bnode"),
)
_END_LETTERS = (("u", "v"), ("i", "j"))
_TWIN_MARKS = (("1", "2"), ("a", "b"), ("0", "1"), ("i", "j"), ("x", "y"))
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "unknown", "<na>", "nat", "\\n", "nd", "n.d."}
    | {"-", "--", "---", "–", "—", "?", ".", "..", "...", "#n/a", "#na", "#null!", "(blank)", "k.a.", "<null>"}
    # A spreadsheet's errors, in several languages.
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#nv", "#n/d", "#n/b", "#i/t", "#н/д", "#saknas!", "#wert!"}
    | {"#bezug!", "#zahl!", "#valeur!", "#nombre!", "#valor!", "#¡valor!", "#¡div/0!", "#valore!", "#waarde!"}
    # Stata's and SAS's kinds of missing value.
    | {f".{letter}" for letter in string.ascii_lowercase + "_"}
)


def folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def words_of(name: str) -> list[str]:
    """
    >>> words_of("FromNodeID_2")
    ['from', 'node', 'id', '2']
    """
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _by_folded(columns: list[str]) -> dict[str, str]:
    return {folded(column): column for column in reversed(columns)}


def cell_items(cell: str) -> list[str]:
    """
    >>> cell_items("['a b', 'c']"), cell_items("a;b"), cell_items("a b")
    (['a b', 'c'], ['a', 'b'], ['a', 'b'])
    """
    parts = re.split(r"[,;|]" if re.search(r"[,;|]", cell) else r"\s", cell.strip("[](){} "))
    return [item for part in parts if (item := part.strip(" '\""))]


def first_named(columns: list[str], usual: tuple[str, ...]) -> str | None:
    by_folded = _by_folded(columns)
    return next((by_folded[name] for name in usual if name in by_folded), None)


def named_ends(columns: list[str]) -> dict[tuple[str, str], str]:
    """Every two columns that are named like an edge's ends, with what their names share.

    >>> named_ends(["src_ip", "dst_ip", "from", "to"])
    {('from', 'to'): '', ('src_ip', 'dst_ip'): 'ip'}
    """
    by_folded = _by_folded(columns)
    found = {(by_folded[a], by_folded[b]): "" for a, b in _END_LETTERS if a in by_folded and b in by_folded}
    for first, second in _ENDS:
        for name, column in by_folded.items():
            if first in name:
                before, _, after = name.partition(first)
                if (other := before + second + after) in by_folded:
                    found[column, by_folded[other]] = before + after
    return found


def twins(columns: list[str]) -> dict[tuple[str, str], str]:
    """Every two columns such as gene1 and gene2, or Protein A and Protein B, with what their names share."""
    by_folded, found = _by_folded(columns), {}
    for name, column in by_folded.items():
        stem = name[:-1]
        for first, second in _TWIN_MARKS if stem and not stem[-1].isdigit() else ():
            if name[-1] == first and stem + second in by_folded:
                found[column, by_folded[stem + second]] = stem
    return found


def is_known(name: str) -> bool:
    return folded(name) in (*ID, *LABEL, *DEGREE, *TIME[:3])


def are_placeholders(titles: list[str]) -> bool:
    """Titles that a program made up, and that say only where a column stands: 0, 1, 2 or V1, V2, V3."""
    names = [re.sub(r"^(v|x|var|col|column|field|c)(?=\d)", "", folded(title)) for title in titles]
    return any(names == [str(i + start) for i in range(len(names))] for start in (0, 1))
