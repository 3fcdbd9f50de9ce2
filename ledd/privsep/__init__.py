"""Privilege separation: what other processes do for the daemon, which its sandbox forbids."""
