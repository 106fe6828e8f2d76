"""The searches for violated cuts that are too long for their rule's module."""
