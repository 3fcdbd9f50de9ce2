"""The queues, and the only code that touches smbus2, gpiod, /dev and /sys."""
