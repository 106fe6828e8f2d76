"""A dual simplex method for an LP whose variables are all bounded, and whose inverse is dense."""
