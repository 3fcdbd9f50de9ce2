"""A cache of other services' D-Bus properties, kept current by their signals."""
