"""A tour's LP: its first edges, and pricing over all the others."""
