"""A tour's cuts: subtours, and one module for each stronger class, with the tools they share."""
