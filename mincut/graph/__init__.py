"""Graphs and set families as arrays, callers' graphs, and random ones. No cut is sought here."""
