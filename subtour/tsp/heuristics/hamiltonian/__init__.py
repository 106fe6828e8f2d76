"""Any tour at all of a sparse graph, by conflict-driven clause learning on its edges."""
