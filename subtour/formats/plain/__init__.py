"""Instances in plain tables: one module a layout, and `layouts` to tell them apart."""
