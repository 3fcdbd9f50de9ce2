# The status light of a typical device, on an RGB light. Copy this to /etc/ledd/ledd.yaml and
# name your own light; for a kernel LED, keep the one that 'ledd discover' prints.
# status-light-single.yaml does the same with one LED that only switches.
#
# Of the states that are on, the one with the highest priority shows. A state whose service is not
# running stays off, so nothing here needs a battery or RAUC. 'ledd state' says why each is on or off.
version: 1

drivers:
  rgb: {chip: ncp5623, bus: 1}

lights:
  status:
    driver: rgb
    red: LED3
    green: LED2
    blue: LED1
    start: off            # the states decide, and not what was last set
    exit: off             # dark once ledd has stopped, at the end of a shutdown

states:
  # Life, from boot to shutdown. Everything else covers 'ready'.
  ready: {when: running, color: lime, brightness: 20%, priority: 10}
  boot: {when: booting, pattern: breathe, color: blue, priority: 20}
  shutdown: {when: shutting-down, pattern: blink, period: 250ms, color: white, priority: 250}

  # 'after' rides out a lease's renewal, or a hop to another access point.
  no-network: {when: [running, offline], after: 10s, pattern: blink, color: orange, priority: 50}

  # Any unit has failed, until 'systemctl reset-failed'. This shows during a stuck boot too.
  fault: {when: unit-failed, pattern: code-2, color: red, priority: 200}

  # Your own application: remove the # and put in its unit. It counts as up once it has run for
  # 10 s without a break. So a crash loop shows, and one planned restart does not.
  # app-up: {when: myapp.service, after: 10s, show: []}
  # app-down:
  #   when: [running, {not: {state: app-up}}]
  #   after: 20s
  #   pattern: code-3
  #   color: red
  #   priority: 210

  # Night mode: remove the #. It darkens every state of lower priority, so faults still show.
  # night: {when: {from: "22:00", until: "07:00"}, pattern: off, priority: 150}

  # UPower's battery. 'battery-low' holds while it is critical too.
  charging: {when: charging, pattern: breathe, color: lime, priority: 30}
  battery-low: {when: battery-low, pattern: heartbeat, color: orange, priority: 80}
  battery-critical: {when: battery-critical, pattern: heartbeat, color: red, priority: 220}

  # RAUC. A failure shows until the next update begins, or for an hour.
  updating: {when: updating, pattern: breathe, period: 1s, color: magenta, priority: 240}
  update-failed: {when: update-failed, pattern: code-4, color: red, for: 1h, priority: 190}

  # Without 'when', a state is switched by name: ledd state locate on --for 1min
  locate: {pattern: rainbow, period: 2s, priority: 230}
