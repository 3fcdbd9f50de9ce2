lights:
  act: {led: [ACT, led0], start: kernel, exit: keep, suspend: off}
  ring: {multicolor: "rgb:status", balance: [1, 0.7, 0.9], min_brightness: 5%}
  wan: {led: {red: "red:wan", green: "green:wan"}, start: {pattern: code-2, timeout: 1h}}
  line: {gpio: {chip: gpiochip0, line: 5, active_low: true}}
  glow: {pwm: {chip: pwmchip0, channel: 0, frequency: 1kHz}, role: backlight}
patterns:
  "off": {steps: [{hold: 1s}, {brightness: 0, hold: 3s}]}
states:
  busy: {pattern: "off", color: 2700K, priority: 150, period: 2s, repeat: forever, for: 1h}
  both:
    show:
      - {target: ring, pattern: breathe, color: red}
      - {target: [act, line], pattern: code-9}
  app: {when: {unit: myapp, is_not: [active, reloading], absent: true}, target: glow}
  bare: {when: [myapp.service, Battery_Low], after: 5s, pattern: code-3}
  lost: {when: {word: offline, absent: yes}, target: line, priority: 5}
  hot:
    when: {service: org.example.Oven, path: /oven, interface: org.example.Oven, property: C, above: -5, below: 0x50}
    pattern: code-4
