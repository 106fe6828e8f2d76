"""Every figure. Matplotlib is imported here alone."""
