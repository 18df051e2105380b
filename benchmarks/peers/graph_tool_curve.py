"""The exact curve by pandas and graph-tool: NODES.csv EDGES.csv REPEATS THRESHOLD... Runs under graph-tool's Python."""

import json
import sys
import time

import numpy as np
import pandas as pd
from graph_tool import Graph
from graph_tool.topology import vertex_percolation

nodes, edges = pd.read_csv(sys.argv[1], usecols=["id", "value"]), pd.read_csv(sys.argv[2])
graph = Graph(directed=False)
graph.add_vertex(len(nodes))
graph.add_edge_list(edges.to_numpy())
value, times = nodes.value.to_numpy(), []
for _ in range(int(sys.argv[3])):
    started = time.perf_counter()
    order = np.argsort(value)
    sizes = vertex_percolation(graph, order)[0]
    S = sizes[np.searchsorted(value[order], np.array(sys.argv[4:], float), "right") - 1] / len(nodes)
    times.append(time.perf_counter() - started)
print(json.dumps({"S": S.tolist(), "seconds": min(times)}))
