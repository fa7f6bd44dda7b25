"""The on-disk format of a graph, written and read."""
