"""One reading of a user's input: the options that settle it, and the record of what was read."""

from dataclasses import dataclass, field, replace
from typing import Any, TypedDict, Unpack, cast

from infer.options import READING, Options, ReadOptions, as_list
from percolation.errors import counted
from percolation.graphs.network import Network


@dataclass(frozen=True, kw_only=True)
class EdgeUse:
    """What a question takes from the edges beyond the simple network: a column of values, direction, or layers."""

    feature: str | None = None
    direction: bool = False
    two_way: tuple[str, ...] = ()
    layer: str | None = None


class ReadSummary(TypedDict, total=False):
    """What was read. `ends` are columns of the edges, and `key` the column of the nodes that joins the two."""

    nodes: int | None
    edges: int | None
    sampled_edges: int | None
    ends: list[str] | None
    key: str | None
    graph_key: str | None
    degree: str | None
    counts: str | None
    survey_weights: str | None
    network_size: int
    sources: int
    demand: str


@dataclass
class Reading:
    """One reading of a user's input: its options, a description of each file, and all that was assumed or dropped.

    `question` has every option that the question takes, so that a notice suggests no other. Nor does one suggest a
    sample to a question that `needs_all_edges`, or a code for no value unless the column in hand `takes_na`.
    """

    options: ReadOptions
    use: EdgeUse | None = None
    question: Options = field(default_factory=Options)
    needs_all_edges: bool = False
    takes_na: bool = True
    notices: list[str] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)
    edge_columns: dict[str, str] = field(default_factory=dict)
    summary: ReadSummary = field(default_factory=lambda: ReadSummary(nodes=None, edges=None, ends=None, key=None))

    @classmethod
    def of(cls, options: Options) -> "Reading":
        """For a question with these options."""
        feature = next(iter(as_list(options.get("edge_feature"))), None)
        direction, two_way = options.get("directed") is not None, tuple(as_list(options.get("two_way")))
        use = EdgeUse(feature=feature, direction=direction, two_way=two_way, layer=options.get("layer"))
        own = cast(ReadOptions, {name: value for name, value in options.items() if name in READING})
        reading = cls(own, None if use == EdgeUse() else use, options)
        if size := options.get("network_size"):
            reading.record(network_size=size)
        return reading

    @property
    def given_edges(self) -> Any:
        """All the edges or a sample of them, as the user gave them apart from the nodes; or None."""
        edges = self.options.get("edges")
        return self.options.get("edge_sample") if edges is None else edges

    @property
    def description(self) -> str:
        return described(self.summary)

    @property
    def what_was_read(self) -> dict[str, Any]:
        """The counts and the columns, and the same in one line as its `description`."""
        return {**self.summary, "description": self.description}

    def note(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def record(self, **facts: Unpack[ReadSummary]) -> None:
        self.summary.update(facts)

    def record_size(self, nodes: int, known: Network | None, *, is_sample: bool) -> None:
        self.record(nodes=nodes)
        if known is not None:
            self.summary["sampled_edges" if is_sample else "edges"] = len(known.edges)

    def trial(self) -> "Reading":
        """The same options, for a look at the data that leaves no notice."""
        return Reading(self.options)

    def of_edges(self) -> "Reading":
        """The same record, with the options that hold for the file of edges."""
        header = self.options.get("edge_header")
        return self if header is None else replace(self, options=self.options | {"header": header})


def described(summary: ReadSummary) -> str:
    """The summary in one line.

    >>> described({"nodes": 40, "edges": 71, "ends": ["from", "to"], "key": "id"})
    "Read 40 nodes and 71 edges; ends 'from' and 'to'; joined by 'id'."
    """
    sizes = [
        (summary.get("nodes"), "node"),
        (summary.get("edges"), "edge"),
        (summary.get("sampled_edges"), "sampled edge"),
    ]
    parts = ["Read " + " and ".join(counted(count, what) for count, what in sizes if count is not None)]
    if ends := summary.get("ends"):
        parts.append(f"ends {ends[0]!r} and {', '.join(map(repr, ends[1:]))}")
    for phrase, column in (
        ("joined by", summary.get("key")),
        ("matched to the graph's", summary.get("graph_key")),
        ("degrees from", summary.get("degree")),
        ("counts from", summary.get("counts")),
        ("survey weights from", summary.get("survey_weights")),
        ("demand from", summary.get("demand")),
    ):
        if column is not None:
            parts.append(f"{phrase} {column!r}")
    if "sources" in summary:
        parts.append(counted(summary["sources"], "source"))
    if "network_size" in summary:
        parts.append(f"a sample from {summary['network_size']:,} nodes")
    return "; ".join(parts) + "."
