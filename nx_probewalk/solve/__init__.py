"""The exact engine: Laplacian solves with a bound on their error."""
