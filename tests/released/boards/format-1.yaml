# Every key of board format 1. Each later release must read this file as it stands.
version: 1
drivers:
  rgb:
    chip: ncp5623
    bus: 1
    address: 0x38
    rbias: 48k
    max_total_current: 60mA
    hardware_dimming: true
    refresh: 10s
  pump:
    chip: cat3626
    bus: {parent: {name: my adapter}, mux: 0x70, channel: 2}
    enable: {chip: pinctrl-bcm2711, line: 17, active_low: true}
    dither: 200Hz
  boost:
    chip: ncp5009
    rref: 30k
    mode: remote
    cs: {chip: gpiochip0, line: 22}
    clock: BL_CLK
    local: {chip: /dev/gpiochip1, line: BL_LOCAL}
  dimmed:
    chip: ncp5008
    mode: local
    pwm: {chip: pwmchip0, channel: 1, frequency: 2kHz}
lights:
  status:
    driver: rgb
    red: LED3
    green: LED2
    blue: [LED1]
    balance: [1.0, 0.7, 0.9]
    start: {color: green, brightness: 0.3}
    exit: off
    suspend: off
  keys:
    driver: pump
    channels: [A1, A2]
    max_current: 15mA
    sysfs: "ledd::kbd_backlight"
    start: {pattern: mail, color: red, brightness: 1, priority: 5, period: 2s, repeat: 9, timeout: 1min}
    exit: {color: red, brightness: 0.1}
  panel: {driver: boost, start: restore, exit: keep, suspend: keep}
  side-panel: {driver: dimmed, start: off}
groups:
  front: [status, keys]
patterns:
  mail:
    repeat: forever
    steps:
      - {color: blue, brightness: 1, fade: 300ms, curve: ease-out, hold: 200ms}
      - {brightness: 0, fade: 1s, hold: 2s}
