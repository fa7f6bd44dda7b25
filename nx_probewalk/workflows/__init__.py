"""Answers about a whole graph: centrality, embedding, clustering and electrical indices."""
