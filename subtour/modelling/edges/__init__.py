"""A caller's pairs of nodes: their variables or values, and what the model says of them."""
