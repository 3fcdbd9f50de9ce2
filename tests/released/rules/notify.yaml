# Rules for `ledd notify`. Copy this to ~/.config/ledd/notify.yaml.
# The first rule that matches wins. What none matches gets the default for its urgency.
version: 1
target: status
rules:
  - match: {app: [Spotify, mpv]}
    mute: true
  - match: {category: "email*"}
    pattern: breathe
    color: blue
    after_expiry: 10min
  - match: {app: "*calendar*", summary: "*in 5 minutes*"}
    pattern: heartbeat
    color: orange
    priority: 150
    for: 1min
