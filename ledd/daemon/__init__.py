"""Runs the lights: the engine, and around it lifecycle, saved state and systemd."""
