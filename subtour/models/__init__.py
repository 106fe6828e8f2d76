"""The loop on other people's Pyomo models."""
