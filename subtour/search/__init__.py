"""Branch and cut: the tree, its nodes, branching, elimination and the best tour so far."""
