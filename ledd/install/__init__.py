"""Sets the system service up, on this machine or in an image, and removes it."""
