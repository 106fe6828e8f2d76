"""The Instance, its lengths, and its reduction to a symmetric problem. No file is read here."""
