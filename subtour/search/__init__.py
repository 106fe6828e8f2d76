"""The branch-and-cut engine. It is handed its parts, and knows no Pyomo and no particular rule."""
