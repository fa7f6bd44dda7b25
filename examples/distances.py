"""Biharmonic distances: one pair from NetworkX, then a batch with intervals on a larger graph."""

import networkx as nx

from nx_probewalk import BiharmonicDistance

karate = nx.karate_club_graph()
print(f"Karate club, instructor to president: {nx.biharmonic_distance(karate, 0, 33):.6f}")

G = nx.barabasi_albert_graph(20_000, 4, seed=0)
pairs = [(10_000, 15_000), (500, 19_999), (7_000, 7_001)]
walked = BiharmonicDistance("probewalk", random_state=0).fit(G).estimate(pairs)
solved = BiharmonicDistance("exact").fit(G).predict(pairs)
for k, pair in enumerate(pairs):
    print(
        f"{pair}: {walked.value[k]:.5f} in [{walked.lower[k]:.5f}, {walked.upper[k]:.5f}] "
        f"after {walked.steps[k]:,} steps; exact {solved[k]:.5f}"
    )
