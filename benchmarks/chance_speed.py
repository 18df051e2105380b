"""What the test against chance costs, and how many shuffles it takes: python benchmarks/chance_speed.py

Each row is a whole `featperc predict` with all the edges, beside the same with --shuffles 0.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd
from inputs import graph_files
from measure import FEATPERC, in_turn
from tables import markdown

SIZES = (1_000, 10_000, 100_000, 1_000_000)


def row(folder: Path, size: int) -> dict[str, object]:
    nodes, edges = graph_files(folder, size)
    words = [FEATPERC, "predict", nodes, "--edges", edges, "--feature", "value", "--json"]
    tested, plain = in_turn(words, [*words, "--shuffles", 0], repeats=2)
    return {
        "Nodes": f"{size:,}",
        "Shuffles": json.loads(tested.answer)["chance"]["shuffles"],
        "With them, s": tested.seconds,
        "Without, s": plain.seconds,
        "Ratio": tested.seconds / plain.seconds,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(markdown(pd.DataFrame(row(Path(scratch), size) for size in SIZES), 1))
