"""From calls to arbitration to frames. It knows nothing of D-Bus or the process."""
