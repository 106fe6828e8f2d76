"""Held and Karp's ascent on 1-trees: a bound with no LP, and a start for one."""
