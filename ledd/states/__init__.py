"""States: named looks that follow the system, or are switched by name."""
