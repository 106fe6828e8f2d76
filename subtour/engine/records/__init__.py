"""A search as plain data, which can be sent to a worker, saved, and written as a proof."""
