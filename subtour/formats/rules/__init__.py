"""Files that hold rules."""
