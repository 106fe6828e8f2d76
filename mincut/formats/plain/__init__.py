"""Graphs in plain tables. `graph_layouts` tells edge lists, adjacency lists and matrices apart."""
