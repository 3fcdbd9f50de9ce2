# A battery gauge of six LEDs on one CAT3626. 'ledd state gauge on --for 5s' shows it.
version: 1
drivers:
  pump: {chip: cat3626, bus: 1}
lights:
  cell-1: {driver: pump, channels: A1, max_current: 10mA, role: other}
  cell-2: {driver: pump, channels: A2, max_current: 10mA, role: other}
  cell-3: {driver: pump, channels: B1, max_current: 10mA, role: other}
  cell-4: {driver: pump, channels: B2, max_current: 10mA, role: other}
  cell-5: {driver: pump, channels: C1, max_current: 10mA, role: other}
  cell-6: {driver: pump, channels: C2, max_current: 10mA, role: other}
groups:
  # The two LEDs of a pair share a current, so the second one lights when it is half covered.
  cells: [cell-1, cell-2, cell-3, cell-4, cell-5, cell-6]
states:
  gauge:
    value: {file: /sys/class/power_supply/BAT0/capacity, every: 1min}
    target: cells
    pattern: bar
  charging:
    when: {file: /sys/class/power_supply/BAT0/status, is: Charging}
    target: cells
    pattern: wipe
    period: 4s
    priority: 50
