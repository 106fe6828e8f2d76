"""Tours: construction and local search."""
