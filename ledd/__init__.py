"""A D-Bus daemon for LED driver chips on embedded Linux."""

__version__ = "1.0.0"
