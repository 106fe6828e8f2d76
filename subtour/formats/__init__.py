"""Instance and tour files: one module a format. `instance_files` chooses among them."""
