"""What the search asks of an LP and its pricing, and the LP of a general matrix."""
