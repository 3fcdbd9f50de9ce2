# The board of `ledd demo`: one chip of each family.
version: 1
drivers:
  rgb: {chip: ncp5623, bus: 1}
  pump: {chip: cat3626, bus: 1, enable: {chip: gpiochip0, line: 17}}
  boost: {chip: ncp5009, cs: {chip: gpiochip0, line: 22}, clock: {chip: gpiochip0, line: 23}}
lights:
  status: {driver: rgb, red: LED3, green: LED2, blue: LED1}
  keys: {driver: pump, channels: [A1, A2], max_current: 15mA}
  panel: {driver: boost}
groups:
  front: [status, keys]
patterns:
  mail:
    steps:
      - {color: blue, brightness: 1, fade: 300ms, curve: ease-out, hold: 200ms}
      - {brightness: 0, fade: 1s, hold: 2s}
