# A gateway with a status LED and two port LEDs. Copy this to /etc/ledd/ledd.yaml, put in the names
# that 'ledd discover' prints, and run 'sudo ledd install', which loads the triggers' modules.
version: 1

lights:
  # The kernel plays this LED's blink codes, so ledd sleeps meanwhile.
  status: {led: "green:status", offload: true}

  # 'role: other' keeps the status light's states off a port LED. The colour picks which of this
  # light's two LEDs runs the trigger.
  wan:
    led: {green: "green:wan", amber: "amber:wan"}
    role: other
    start: {pattern: wan-traffic, color: lime}
    exit: continue        # it goes on while ledd restarts

  lan: {led: "green:lan", role: other, start: {pattern: lan-traffic}, exit: continue}

patterns:
  # Lit while the link is up, and flickering with traffic. The settings are the trigger's own files.
  wan-traffic: {trigger: netdev, settings: {device_name: eth0, link: 1, rx: 1, tx: 1}}
  lan-traffic: {trigger: netdev, settings: {device_name: eth1, link: 1, rx: 1, tx: 1}}

states:
  ready: {when: running, pattern: solid, priority: 10}
  boot: {when: booting, pattern: blink, period: 2s, priority: 20}
  fault: {when: unit-failed, pattern: code-2, priority: 200}

  # This covers the WAN LED's trigger, which comes back afterwards.
  no-internet: {when: [running, offline], after: 10s, target: wan, pattern: blink, color: amber}

  # The kernel keeps this blinking after ledd has stopped, until the power goes.
  shutdown: {when: shutting-down, pattern: blink, period: 250ms, priority: 250}
