"""The rules that solutions must obey, one module each. The search asks them for cuts."""
