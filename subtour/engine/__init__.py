"""Branch and cut, for any subject that hands it its `Parts`."""
