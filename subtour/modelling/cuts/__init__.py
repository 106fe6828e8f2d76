"""The cuts for a caller's edges: which are required, their rows, and the block that holds them."""
