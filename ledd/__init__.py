"""The LED daemon for embedded Linux."""

__version__ = "1.3.0"
