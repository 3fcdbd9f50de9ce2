"""Reading YAML as people save it, and reporting each mistake with its file, line and key."""
