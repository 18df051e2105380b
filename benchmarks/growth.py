"""Each command at a usual size and at ten times that: python benchmarks/growth.py"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from inputs import graph_files, pairs_file, snapshots_file
from measure import FEATPERC, process


def commands(folder: Path, scale: int) -> Iterator[tuple[str, list[object]]]:
    nodes, edges = graph_files(folder, 10_000 * scale)
    graph, one, two = [nodes, "--edges", edges], ["--feature", "value"], ["--feature", "value", "--feature", "other"]
    yield "`inspect`, 10,000 nodes with edges", ["inspect", *graph]
    yield "`simulate`, the same", ["simulate", *graph, *one]
    yield "`fit`, the same", ["fit", *graph, *one, "-o", folder / "model.json"]
    yield "`predict`, the same", ["predict", *graph, *one]
    yield "`predict --model mixing`, the same", ["predict", *graph, *one, "--model", "mixing"]
    yield "`compare`, the same", ["compare", *graph]
    yield "`attack`, the same", ["attack", *graph, *one, "--attack", "above(3)"]
    yield "`surface`, the same", ["surface", *graph, *two]
    yield "`categories`, the same", ["categories", *graph, "--feature", "degree", "--together", "5"]
    yield "`dynamics sis`, the same", ["dynamics", "sis", "--edges", edges, "-o", folder / "state.csv"]
    yield "`predict`, 12M pairs, streamed", ["predict", pairs_file(folder, 12_000_000 * scale)]
    yield "`forecast`, 10 snapshots (of 2,000 nodes)", ["forecast", snapshots_file(folder, 2000, 10 * scale)]
    yield "`forecast`, 2,000 nodes (in 10 snapshots)", ["forecast", snapshots_file(folder, 2000 * scale, 10)]
    at = ",".join(str(1 + i / scale) for i in range(100 * scale))
    yield "`theory`, 100 thresholds", ["theory", "positive", "--set", "alpha=2", f"--at={at}"]


if __name__ == "__main__":
    print("| Command and usual size | Usual | Ten times |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for (name, usual), (_, large) in zip(commands(Path(scratch), 1), commands(Path(scratch), 10), strict=True):
            sides = (process(FEATPERC, *words, repeats=1) for words in (usual, large))
            print(
                f"| {name} | {' | '.join(f'{side.seconds:.1f} s, {side.megabytes:,.0f} MB' for side in sides)} |",
                flush=True,
            )
