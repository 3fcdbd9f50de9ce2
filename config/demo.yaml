# The board of `ledd demo`: one chip of each family, a ring of pixels, and two lights that need none.
version: 1
drivers:
  rgb: {chip: ncp5623, bus: 1}
  pump: {chip: cat3626, bus: 1, enable: {chip: gpiochip0, line: 17}}
  boost: {chip: ncp5009, cs: {chip: gpiochip0, line: 22}, clock: {chip: gpiochip0, line: 23}}
  strip: {chip: ws2812, spi: spidev0.0, pixels: 16}
lights:
  status: {driver: rgb, red: LED3, green: LED2, blue: LED1}
  keys: {driver: pump, channels: [A1, A2], max_current: 15mA}
  panel: {driver: boost}
  act: {led: ACT}
  wan: {gpio: {red: GPIO5, green: GPIO6}}
  ring: {driver: strip}
groups:
  front: [status, keys]
patterns:
  mail:
    steps:
      - {color: blue, brightness: 1, fade: 300ms, curve: ease-out, hold: 200ms}
      - {brightness: 0, fade: 1s, hold: 2s}
states:
  pairing:
    show:
      - {target: status, pattern: blink, period: 300ms, color: blue}
      - {target: act, pattern: solid}
  hot:
    when: {service: org.example.Oven, path: /oven, interface: org.example.Oven, property: Celsius, above: 80}
    target: wan
    pattern: code-2
    color: red
