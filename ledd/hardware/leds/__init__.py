"""The kernel's LED class: reading it, borrowing its LEDs, their triggers, and uleds."""
