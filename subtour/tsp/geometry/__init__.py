"""Finding each city's cheapest edges: the k-d tree, and the searches on it and on lists."""
