"""Conditions: their tree, the presets, and how they are evaluated. No I/O."""
