# Every key of rules format 1, and values that later releases only warn of.
version: 1
target: status
rules:
  - match:
      app: Spotify, mpv
    mute: yes
  - match: {app: [Build, ci.*], urgency: [Low, normal], category: "transfer.?omplete"}
    target: front
    pattern: solid
    color: rgb(0, 255, 0)
    brightness: 100%
    priority: 7
    period: 2s
    repeat: forever
    for: 1h
    after-expiry: 500
  - match:
      summary: "[build] *"
    target: pump
    pattern: 0 500 255 500
  - match:
      summary: Build #42 failed
    target: all
    mute: false
  - {match: {app: typo}, target: stauts}
  - {match: {urgency: critical}, pattern: solid, color: f00}
