"""Graphs in plain tables: one module a layout, and `graph_layouts` to tell them apart."""
