"""Solving one node of the search: cutting, fixing edges, finding tours, and branching."""
