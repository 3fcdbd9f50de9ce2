# The status light of a typical device, on one LED that only switches on and off. Copy this to
# /etc/ledd/ledd.yaml with your own light. status-light.yaml does the same in colour.
#
#   steady        all is well          1 blink    no network        4 blinks   the update failed
#   slow blink    booting              2 blinks   a unit failed     5 blinks   battery low
#   fast blink    updating             3 blinks   application down  6 blinks   battery critical
#   flicker       shutting down        heartbeat  "this one"        winks off  charging
#
# Of the states that are on, the one with the highest priority shows. A state whose service is not
# running stays off, so nothing here needs a battery or RAUC. 'ledd state' says why each is on or off.
version: 1

lights:
  # Keep the status light that 'ledd discover' prints in place of this one: on a Raspberry Pi 5, this
  # one is inverted, since it lacks 'active_low: true'. It takes the first of these LEDs that exists.
  # Before ledd starts and after it stops, the LED's own trigger runs. For a bare line, write
  # 'gpio: GPIO17'.
  status: {led: [ACT, led0, "green:status"]}

patterns:
  wink:
    steps:
      - {brightness: 1, hold: 2s}
      - {brightness: 0, hold: 150ms}

states:
  # Life, from boot to shutdown. Everything else covers 'ready'.
  ready: {when: running, pattern: solid, priority: 10}
  boot: {when: booting, pattern: blink, period: 2s, priority: 20}
  shutdown: {when: shutting-down, pattern: blink, period: 125ms, priority: 250}

  # 'after' rides out a lease's renewal, or a hop to another access point.
  no-network: {when: [running, offline], after: 10s, pattern: code-1, priority: 50}

  # Any unit has failed, until 'systemctl reset-failed'. This shows during a stuck boot too.
  fault: {when: unit-failed, pattern: code-2, priority: 200}

  # Your own application: remove the # and put in its unit. It counts as up once it has run for
  # 10 s without a break. So a crash loop shows, and one planned restart does not.
  # app-up: {when: myapp.service, after: 10s, show: []}
  # app-down:
  #   when: [running, {not: {state: app-up}}]
  #   after: 20s
  #   pattern: code-3
  #   priority: 210

  # Night mode: remove the #. It darkens every state of lower priority, so faults still show.
  # night: {when: {from: "22:00", until: "07:00"}, pattern: off, priority: 150}

  # UPower's battery. 'battery-low' holds while it is critical too.
  charging: {when: charging, pattern: wink, priority: 30}
  battery-low: {when: battery-low, pattern: code-5, priority: 80}
  battery-critical: {when: battery-critical, pattern: code-6, priority: 220}

  # RAUC. A failure shows until the next update begins, or for an hour.
  updating: {when: updating, pattern: blink, period: 500ms, priority: 240}
  update-failed: {when: update-failed, pattern: code-4, for: 1h, priority: 190}

  # Without 'when', a state is switched by name: ledd state locate on --for 1min
  locate: {pattern: heartbeat, priority: 230}
