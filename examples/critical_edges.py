"""Find the edges on which a network's connectivity depends most, and draw them.

Usage: python critical_edges.py [picture.png]
"""

import sys

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

from nx_probewalk import BiharmonicEdgeCentrality

# The streets of a town with a lake, and a river that has three bridges.
grid = np.mgrid[0:2:36j, 0:1:18j].reshape(2, -1).T
places = grid + np.random.default_rng(0).normal(0, 0.011, grid.shape)
places = places[np.linalg.norm(places - [1.5, 0.55], axis=1) > 0.2]
east = places[:, 0] > 0.8 + 0.12 * np.sin(6 * places[:, 1])
places[east, 0] += 0.06
G = nx.Graph()
for corners in Delaunay(places).simplices.tolist():
    nx.add_cycle(G, corners)
crossings = sorted((e for e in G.edges if east[e[0]] != east[e[1]]), key=lambda e: places[e[0], 1])
G.remove_edges_from([e for e in G.edges if np.linalg.norm(places[e[0]] - places[e[1]]) > 0.1])
G.remove_edges_from(crossings)
G.add_edges_from(crossings[position] for position in (5, 13, -7))

model = BiharmonicEdgeCentrality().fit(G)
for u, v, score in model.top_edges(5):
    print(f"{u:4} - {v:<4} {score:10,.0f}")

rising = model.top_edges(None)[::-1]
scores = np.array([score for _, _, score in rising])
scale = LogNorm(np.median(scores), scores.max(), clip=True)
streets = LineCollection(
    [places[[u, v]] for u, v, _ in rising],
    array=scores,
    norm=scale,
    cmap=LinearSegmentedColormap.from_list("heat", ["#c4ccd4", "#f0a030", "#d03020", "#600018"]),
    linewidths=0.9 + 3.5 * scale(scores),
    capstyle="round",
)
figure = Figure(figsize=(9, 4.2), layout="constrained")
axes = figure.subplots()
axes.add_collection(streets)
axes.set(aspect="equal", title="Biharmonic edge centrality finds the bridges and their approaches")
axes.autoscale()
axes.set_axis_off()
figure.colorbar(streets, label="n·w²·β", shrink=0.8)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "critical_edges.png", dpi=90)
