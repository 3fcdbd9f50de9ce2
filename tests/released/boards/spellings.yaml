# Unusual spellings, and names that later features might want for themselves.
---
Version: 1.0
drivers:
  all: &rgb
    Chip: NCP5623C
    bus: i2c-3
    address: "$39"
    rbias: 47,5 kOhm
    max-total-current: 0.04 A
    hardware_dimming: no
    refresh: never
  states:
    <<: *rgb
    bus: {parent: /dev/i2c-4, mux: 113, channel: 0x2}
    rbias: 47k5
  led: {chip: cat3626, bus: 5, dither: off, enable: {line: LED PWR, active_low: yes}}
  pwm: {chip: ncp5008, mode: Local, pwm: {chip: 2, frequency: 100k}, rref: 30 000}
  gpio: {chip: ncp5008, mode: local, cs: {chip: 1, line: 017}}
lights:
  indicators:
    driver: all
    red: led1
    green: [Led2]
    blue: LED3
    balance: [1, 70%, .9]
    start: {color: rgb(100%, 50%, 0%), brightness: 0,5}
    exit: False
  on: {driver: states, channels: LED1, max_current: 12,5 mA, start: {color: 000080}}
  007: {driver: states, channels: [LED2, LED3], max_current: 12.5, start: {pattern: code-1, priority: 3}}
  led: {driver: led, channels: [a1], start: {color: Light Sky Blue, brightness: 30 %}}
  kernel: {driver: led, channels: [b1, C2], start: {pattern: "0 500 255 500", period: 50}}
  backlight: {driver: pwm, start: {color: 123, brightness: 1}, suspend: keep}
  no: {driver: gpio, start: off}
groups:
  off: [on, 007]
  led: kernel
patterns:
  code-1: {repeat: 0, steps: [{brightness: 1, hold: 0.5}, {brightness: 0, fade: 2, hold: 1 min}]}
  blink: {steps: [{color: "#F80", brightness: 100%, hold: 1h}]}
