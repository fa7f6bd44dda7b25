"""Lay out two graphs by their 2-D embedding, and colour each node by its centrality.

Usage: python embedding.py [picture.png]
"""

import sys

import networkx as nx
from matplotlib.figure import Figure

from nx_probewalk import BiharmonicCentrality, BiharmonicEmbedding

mesh = nx.triangular_lattice_graph(24, 44)
mesh.remove_nodes_from([(x, y) for x in range(7, 16) for y in range(8, 17)])
sizes = [60, 50, 40]
chances = [[0.25, 0.012, 0.006], [0.012, 0.25, 0.006], [0.006, 0.006, 0.3]]
graphs = {
    "A mesh with a hole": mesh,
    "Three communities": nx.stochastic_block_model(sizes, chances, seed=0),
}

figure = Figure(figsize=(9.5, 4.4), layout="constrained")
for axes, (title, G) in zip(figure.subplots(1, 2), graphs.items(), strict=True):
    model = BiharmonicEmbedding(2, random_state=0).fit(G)
    places = dict(zip(model.names_, model.embedding_, strict=True))
    closeness = BiharmonicCentrality().fit_predict(G)
    nx.draw_networkx_edges(G, places, ax=axes, edge_color="#bbbbbb", width=0.4)
    nodes = axes.scatter(*model.embedding_.T, s=14, c=closeness, zorder=2)
    figure.colorbar(nodes, label="biharmonic closeness", shrink=0.7)
    axes.set(aspect="equal", title=title)
    axes.set_axis_off()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "embedding.png", dpi=90)
