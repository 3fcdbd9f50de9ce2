"""A daemon that stops looks for this file, to see whether the next release knows of triggers."""
