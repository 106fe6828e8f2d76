"""Running independent tasks on processes or a Dask cluster, and the journal of their results."""
