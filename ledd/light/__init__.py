"""Colour, curves, patterns and arbitration. Pure: time is an argument."""
