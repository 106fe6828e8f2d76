"""Cuts beyond subtours: one module a class, with the tools that they share."""
