"""The released ledd, as files and as a record of how it behaved. See `__main__`."""
