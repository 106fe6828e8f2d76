"""The two LPs that the search runs on: a tour's, and a general one that is given as a matrix."""
