"""The cutting-plane loop, the LP in the TSP's terms, its duals, pricing, and `bound`."""
