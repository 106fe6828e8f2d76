"""Cut and flow algorithms on arrays, with the data structures that only they use."""
