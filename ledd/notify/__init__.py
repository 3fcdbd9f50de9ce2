"""Turns desktop notifications into requests. Their text never leaves this process."""
