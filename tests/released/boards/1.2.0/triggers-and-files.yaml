lights:
  act: {led: ACT, offload: true, active_low: true, levels: 1, exit: continue, suspend: continue}
  wan: {multicolor: "rgb:wan", role: other, start: {pattern: traffic, color: lime}}
groups:
  both: [act, wan]
patterns:
  # Later releases have built-in patterns with the names of the first two.
  bar: {steps: [{hold: 1s}, {brightness: 0, hold: 3s}]}
  chase: {trigger: heartbeat}
  traffic: {trigger: netdev, settings: {device_name: eth0, link: true, rx: 1, tx: 1}}
  slow: {trigger: timer, settings: {delay_on: 1s, delay_off: 2s}}
states:
  ready: {when: always, pattern: "trigger:mmc0", priority: 10}
  one: {exclusive: mode, target: both, pattern: bar}
  two: {exclusive: mode, target: both, pattern: chase}
  quiet: {show: []}
  echo: {when: {state: one}, linger: 1h, target: wan, pattern: slow, priority: 5}
  neither: {when: {not: {any: [{state: one}, {state: two}]}}, after: 1h, pattern: code-2}
  flag: {when: {all: [{file: /nonexistent/flag, every: 1min}, not charging]}, pattern: code-3}
  full: {when: {file: /nonexistent/level, above: 90, absent: true}, show: []}
  night: {when: [{from: "22:00", until: "06:00"}, {state: quiet}], show: []}
