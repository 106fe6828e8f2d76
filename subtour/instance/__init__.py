"""Instances: their lengths, neighbour search, readers, writers and generators."""
