"""Graph files: one module a format, and the table of them in `graph_files`."""
