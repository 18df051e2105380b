"""The known links, with any direction or layers; each node's degree for each kind; and each link's value."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from infer.data.features import Feature, as_written
from infer.options import Merge
from infer.read.cells.names import cell_items, folded, named_ends, twins
from infer.read.cells.numbers import distinct as distinct_cells
from infer.read.network.arcs import Arcs
from infer.read.network.nodes import Nodes
from infer.read.options import EdgeUse
from percolation.errors import InputError, counted, listing, option
from percolation.graphs.building.stubs import NO_LINKS
from percolation.graphs.components import arc_keys, distinct
from percolation.support.arrays import Array, floats, run_starts

# A column with more labels than this holds values, and no set of nodes is likely to be connected in them all.
_MOST_LAYERS = 32


class LinkRows(NamedTuple):
    """The `rows` of the edge table that give one kind of link, and their `ends`. If undirected, the lower is first."""

    rows: Array
    ends: Array


class KnownLinks(NamedTuple):
    """`degrees` has a column for each layer, or the in- and the out-degree. `links` are all of them, a sample or none.

    `doubled` counts each node's mutual links, or those that lie in every layer, if the table gives that.
    """

    degrees: Array
    links: tuple[Array, ...]
    doubled: Array | None = None
    layers: tuple[str, ...] | None = None


def known_links(nodes: Nodes) -> KnownLinks:
    """The links as the reading's use calls for them: arcs, layers, or else simple edges."""
    use = nodes.reading.use or EdgeUse()
    if use.direction:
        return _directed_links(nodes)
    if use.layer:
        return _layer_links(nodes, use.layer)
    return KnownLinks(nodes.degree[:, None], (NO_LINKS if nodes.edges is None else nodes.edges.edges,))


def link_rows(arcs: Arcs, layers: Sequence[str] | None = None) -> dict[str, LinkRows]:
    """By layer, or as one unnamed kind. With `layers`, there is an entry for each of those, in their order."""
    use, everything = arcs.reading.use or EdgeUse(), np.arange(len(arcs.ends))
    if use.layer:
        by_layer = _rows_by_layer(arcs, use.layer)
        found = {name: LinkRows(rows, np.sort(arcs.ends[rows], axis=1)) for name, rows in by_layer.items()}
        return found if layers is None else _matched_to_columns(found, layers)
    if not use.direction:
        return {"": LinkRows(everything, np.sort(arcs.ends, axis=1))}
    is_two_way = arcs.two_way()
    return {"": LinkRows(np.r_[everything, everything[is_two_way]], np.r_[arcs.ends, arcs.ends[is_two_way, ::-1]])}


def distinct_links(arcs: Arcs, layers: Sequence[str] | None = None) -> dict[str, Array]:
    """The links of `link_rows`, each once."""
    use, kinds = arcs.reading.use or EdgeUse(), link_rows(arcs, layers)
    links = {name: distinct(kind.ends) for name, kind in kinds.items()}
    kept = sum(map(len, links.values())) if use.layer else len(distinct(arcs.ends))
    listed = np.concatenate([kind.ends for kind in kinds.values()]) if use.layer else arcs.ends
    # Repeats with values are merged, which has a notice of its own.
    if (repeats := int((listed[:, 0] != listed[:, 1]).sum()) - kept) and not use.feature:
        where = "layer" if use.layer else "direction"
        arcs.reading.note(f"{arcs.table.name}: dropped {counted(repeats, 'repeat')} of a link in the same {where}.")
    return links


def require_layers(names: Sequence[str], column: str) -> None:
    if len(names) < 2:
        raise InputError(f"{option('layer', column)} gives only the layer {listing(names)}. It needs two or more.")


def _directed_links(nodes: Nodes) -> KnownLinks:
    """The degrees are in and out, and the links one array of arcs."""
    arcs = NO_LINKS if nodes.arcs is None else distinct_links(nodes.arcs)[""]
    seen = np.stack([np.bincount(ends, minlength=len(nodes.degree)) for ends in arcs.T[::-1]], axis=1)
    if nodes.network is not None:
        return KnownLinks(seen, (arcs,))
    degrees = np.stack([nodes.degree_parts["in"], nodes.degree_parts["out"]], axis=1)
    _require_within(nodes, seen, degrees, ["incoming links", "outgoing links"])
    incoming, outgoing = degrees.sum(axis=0)
    if not incoming or not outgoing:
        raise InputError(f"{nodes.table.name}: every {'out' if incoming else 'in'}-degree is 0, so there is no path.")
    if incoming != outgoing:
        nodes.reading.note(
            f"The in-degrees add up to {incoming:,} and the out-degrees to {outgoing:,}. In a whole network they are "
            "equal, so the table is taken as a random sample of the nodes."
        )
    mutual = nodes.degree_parts.get("mutual")
    if mutual is None:
        return KnownLinks(degrees, (arcs,), _counted_twice(nodes, degrees, "mutual links"))
    _require_within(nodes, mutual[:, None], degrees.min(axis=1, keepdims=True), ["mutual links"])
    return KnownLinks(degrees, (arcs,), mutual)


def _layer_links(nodes: Nodes, column: str) -> KnownLinks:
    stated = None if nodes.network is not None else tuple(nodes.degree_parts)
    edges = dict.fromkeys(stated or (), NO_LINKS) if nodes.arcs is None else distinct_links(nodes.arcs, stated)
    names = tuple(edges)
    require_layers(names, column)
    seen = np.stack([np.bincount(layer.ravel(), minlength=len(nodes.degree)) for layer in edges.values()], axis=1)
    if stated is None:
        return KnownLinks(seen, tuple(edges.values()), layers=names)
    degrees = np.stack(list(nodes.degree_parts.values()), axis=1)
    _require_within(nodes, seen, degrees, [f"edges in {name!r}" for name in names])
    return KnownLinks(degrees, tuple(edges.values()), _counted_twice(nodes, degrees, "edges that layers share"), names)


def _rows_by_layer(arcs: Arcs, wanted: str) -> dict[str, Array]:
    """A cell may list several layers. A link that ends in another layer than it starts in belongs to neither."""
    table, (column, labels, codes) = arcs.table, arcs.categories(wanted)
    if unlabelled := int((codes < 0).sum()):
        raise InputError(
            f"{table.name}, column {column!r} gives no layer for {counted(unlabelled, 'edge')}. "
            f"Name one for each, or leave them out with {option('edge_where', f'{column}!=')}."
        )
    partners = [name for pair in named_ends(table.names) | twins(table.names) if column in pair for name in pair]
    for other in {*partners, table.lookup(f"target {column}") or column} - {column}:
        texts, index = distinct_cells(table.columns[other])
        is_between = np.array([labels.index(text) if text in labels else -1 for text in texts])[index] != codes
        if (is_between := is_between & (np.array(texts) != "")[index]).any() and not is_between.all():
            arcs.reading.note(
                f"{table.name}: {counted(is_between.sum(), 'link')} between two layers had to be left out."
            )
            codes = np.where(is_between, -1, codes)
    parts = {label: cell_items(label) if re.search(r"[,;|\[]", label) else [label] for label in labels}
    uses = Counter(part for found in parts.values() for part in set(found))
    members = defaultdict(list)
    for code, (label, found) in enumerate(parts.items()):
        is_list = found != [label] and any(uses[part] > 1 for part in found)  # or else one name with a comma
        if is_list:
            arcs.reading.note(f"{table.name}: an edge whose {column!r} lists several layers lies in each of them.")
        for name in found if is_list else [label]:
            members[name].append(code)
    if len(members) > _MOST_LAYERS:
        raise InputError(
            f"{table.name}, column {column!r} names {len(members):,} layers, and the limit is {_MOST_LAYERS}. "
            f"To cut the edges on a value, use {option('edge_feature')}."
        )
    return {name: np.flatnonzero(np.isin(codes, members[name])) for name in sorted(members)}


def _matched_to_columns(edges: dict[str, LinkRows], names: Sequence[str]) -> dict[str, LinkRows]:
    """A sample's edges for each layer that has a column of degrees, which may be named 'layer' or 'degree_layer'."""
    matched = dict.fromkeys(names, LinkRows(np.empty(0, np.int64), NO_LINKS))
    for label, layer in edges.items():
        fitting = [name for name in names if folded(name) == folded(label)]
        fitting = fitting or [name for name in names if folded(label) in folded(name)]
        if len(fitting) != 1 or len(matched[fitting[0]].rows):
            raise InputError(
                f"The sample has the layer {label!r}, but the columns of degrees are for {listing(names)}. "
                f"Name its column {'degree_' + label!r}."
            )
        matched[fitting[0]] = layer
    return matched


def _require_within(nodes: Nodes, seen: Array, degrees: Array, kinds: list[str]) -> None:
    for node, kind in np.argwhere(seen > degrees)[:1]:
        name = f"Node number {node + 1:,}" if nodes.ids is None else f"Node {str(nodes.ids[node])!r}"
        raise InputError(
            f"{name} has {seen[node, kind]:,} {kinds[kind]}, "
            f"but its degrees in {nodes.table.name} allow only {degrees[node, kind]:,}."
        )


def _counted_twice(nodes: Nodes, degrees: Array, what: str) -> Array | None:
    """A plain degree counts neighbours, so it falls short of the sum of the others by the links that they share."""
    excess = degrees.sum(axis=1) - nodes.degree
    if not excess.any():
        return None
    if (excess < 0).any() or (nodes.degree < degrees.max(axis=1)).any():
        nodes.reading.note("The plain degree is no count of neighbours that fits the other degrees, and was not used.")
        return None
    nodes.reading.note(f"The plain degree was taken to count each node's neighbours, which gives the {what}.")
    return np.asarray(np.minimum(np.round(excess / (degrees.shape[1] - 1)), degrees.min(axis=1)), dtype=np.int64)


_WORDS = {"sum": "the sum", "mean": "the mean", "min": "the least", "max": "the greatest"}


def edge_values(arcs: Arcs, layers: Sequence[str] | None, wanted: str, merge: Merge | None) -> tuple[Feature, Array]:
    """Values follow the links of `known_links`, layer by layer. An edge has none only if none of its rows has."""
    # The mean leaves a value as it is when a file lists each edge in both directions, and favours neither side.
    (feature, by_row), merge = arcs.values(wanted, merge), merge or "mean"
    if feature.is_date and merge == "sum":
        raise InputError(f"{feature.name!r} holds dates, which have no sum. Choose another {option('merge')}.")
    rows, starts = _rows_by_link(arcs, layers)
    value, row_counts = by_row[rows], np.diff(starts, append=len(rows))
    if np.isnan(value).all():
        raise InputError(f"{arcs.table.name}, column {feature.name!r} has no value for any edge between two nodes.")
    if len(starts) == len(rows):
        return feature, value

    is_known = ~np.isnan(value)
    known = np.add.reduceat(is_known, starts, dtype=np.int64)
    least, greatest = np.fmin.reduceat(value, starts), np.fmax.reduceat(value, starts)
    # Each edge's values are added in rising order, so that the sum does not depend on the order of the rows.
    total = np.add.reduceat(np.nan_to_num(value[np.lexsort((value, np.repeat(starts, row_counts)))]), starts)
    merged = {
        "sum": np.where(known > 0, total, np.nan),
        "mean": np.clip(total / np.maximum(known, 1), least, greatest),
        "min": least,
        "max": greatest,
    }
    forward = np.add.reduceat(np.less(*arcs.ends[rows].T), starts, dtype=int)
    notice = (
        f"{counted((row_counts > 1).sum(), 'edge')} had several rows, "
        f"{((forward > 0) & (forward < row_counts)).sum():,} of them in both directions, "
        f"and {feature.name!r} differed among the rows of {(least < greatest).sum():,}. "
        f"Each was merged into one, with {_WORDS[merge]} of its values ({option('merge', merge)}; "
        f"the others are {', '.join(other for other in _WORDS if other != merge)})."
    )
    if skipped := int((row_counts - known)[known > 0].sum()):
        notice += f" That left out {counted(skipped, 'row')} with no value."
    arcs.reading.note(notice)
    return feature, as_written(floats(merged[merge]), (row_counts > 1) & (merge in ("sum", "mean")))


def edge_categories(arcs: Arcs, layers: Sequence[str] | None, wanted: str) -> tuple[str, list[str], Array]:
    """The column, its distinct labels in order, and each link's index among them, or NaN."""
    name, labels, codes = arcs.categories(wanted, is_feature=True)
    rows, starts = _rows_by_link(arcs, layers)
    by_row = np.where(codes < 0, np.nan, codes)[rows]
    least, greatest = np.fmin.reduceat(by_row, starts), np.fmax.reduceat(by_row, starts)
    if mixed := int((least < greatest).sum()):
        raise InputError(
            f"{arcs.table.name}: for {counted(mixed, 'edge')}, several rows give different categories in {name!r}. "
            f"Keep one row for each, or take the categories as layers with {option('layer')}."
        )
    return name, labels, least


def cheapest_rows(arcs: Arcs, cost: Array) -> Array:
    """For each link of `known_links`, the one of its rows that has the least `cost`."""
    rows, starts = _rows_by_link(arcs, None)
    link = np.repeat(starts, np.diff(starts, append=len(rows)))
    return np.asarray(rows[np.lexsort((rows, cost[rows], link))][starts])


def links_where(arcs: Arcs, holds: Array) -> Array:
    """For each link of `known_links`, whether all of its rows are marked in `holds`."""
    rows, starts = _rows_by_link(arcs, None)
    return np.asarray(np.logical_and.reduceat(holds[rows], starts))


def _rows_by_link(arcs: Arcs, layers: Sequence[str] | None) -> tuple[Array, Array]:
    """The rows that are no self-loops, in the order of their links, and where each link's rows start."""
    rows, starts, before = [], [], 0
    for kind in link_rows(arcs, layers).values():
        keys, kept = arc_keys(kind.ends), np.flatnonzero(kind.ends[:, 0] != kind.ends[:, 1])
        kept = kept[np.argsort(keys[kept])]
        rows.append(kind.rows[kept])
        starts.append(before + run_starts(keys[kept]))
        before += len(kept)
    return np.concatenate(rows), np.concatenate(starts)
