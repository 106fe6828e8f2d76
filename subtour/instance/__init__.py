"""The Instance, its lengths and its rules. No file is read here."""
