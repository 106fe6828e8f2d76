"""What routes must obey, one module a rule."""
