"""Find the edges on which a network's connectivity depends most, and draw them.

Usage: python critical_edges.py [picture.png]
"""

import sys
from string import ascii_uppercase

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.spatial import Delaunay

from nx_probewalk import BiharmonicEdgeCentrality, draw


def bank(y: np.ndarray) -> np.ndarray:
    return 0.8 + 0.12 * np.sin(6 * y)


# The streets of a town with a lake, and a river that has three bridges.
lake = np.array([1.5, 0.55])
grid = np.mgrid[0:2:36j, 0:1:18j].reshape(2, -1).T
places = grid + np.random.default_rng(0).normal(0, 0.011, grid.shape)
on_land = np.linalg.norm(places - lake, axis=1) > 0.2
places = places[on_land]
east = places[:, 0] > bank(places[:, 1])
places[east, 0] += 0.06
G = nx.Graph()
for corners in Delaunay(places).simplices.tolist():
    nx.add_cycle(G, corners)
crossings = sorted((e for e in G.edges if east[e[0]] != east[e[1]]), key=lambda e: places[e[0], 1])
G.remove_edges_from([e for e in G.edges if np.linalg.norm(places[e[0]] - places[e[1]]) > 0.1])
G.remove_edges_from(crossings)
G.add_edges_from(crossings[position] for position in (5, 13, -7))

# A corner is named by its place on the map's grid.
names = [f"{ascii_uppercase[round(y * 17)]}{round(x * 17.5) + 1}" for x, y in grid[on_land]]
G = nx.relabel_nodes(G, dict(enumerate(names)))

model = BiharmonicEdgeCentrality().fit(G)
for u, v, score in model.top_edges(5):
    print(f"{u:>4} - {v:<4} {score:10,.0f}")

figure = Figure(figsize=(10, 4.6), layout="constrained")
ax = draw(model, figure.subplots(), pos=dict(zip(names, places, strict=True)))
water = {"color": "#b8ddf5", "zorder": 0}
y = np.linspace(-0.03, 1.03)
ax.fill_betweenx(y, bank(y) + 0.005, bank(y) + 0.055, **water)
ax.add_patch(Circle(lake + np.array([0.06, 0]), 0.17, **water))
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "critical_edges.png", dpi=100)
