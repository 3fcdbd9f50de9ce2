"""ledd's D-Bus objects."""
