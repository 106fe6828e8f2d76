"""Finding the inequalities that an LP solution violates. No LP is solved here."""
