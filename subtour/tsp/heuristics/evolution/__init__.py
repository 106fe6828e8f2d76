"""A population of tours that improve each other by edge assembly crossover."""
