# A keypad: four backlight LEDs and two indicators on one CAT3626.
version: 1
drivers:
  pump:
    chip: cat3626
    bus: 1
    enable: {chip: gpiochip0, line: 17}
lights:
  keys:
    driver: pump
    channels: [A1, A2, B1, B2]
    max_current: 15mA
    sysfs: "ledd::kbd_backlight"
  # These two share a pair, and so a current, but each switches by itself.
  caps-lock: {driver: pump, channels: C1, max_current: 5mA, start: off}
  num-lock: {driver: pump, channels: C2, max_current: 5mA, start: off}
groups:
  locks: [caps-lock, num-lock]
