"""Every figure. Matplotlib is imported here alone, and only when a figure is asked for."""
