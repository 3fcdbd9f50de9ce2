# Four NCP5623s, which share one address, behind a PCA9548 that the kernel drives.
# On a Raspberry Pi: dtoverlay=i2c-mux,pca9548,addr=0x70
version: 1
drivers:
  chip0: {chip: ncp5623, bus: {parent: 1, mux: 0x70, channel: 0}}
  chip1: {chip: ncp5623, bus: {parent: 1, mux: 0x70, channel: 1}}
  chip2: {chip: ncp5623, bus: {parent: 1, mux: 0x70, channel: 2}}
  chip3: {chip: ncp5623, bus: {parent: 1, mux: 0x70, channel: 3}, refresh: 10s}
lights:
  bay0: &rgb {driver: chip0, red: LED1, green: LED2, blue: LED3, balance: [1, 0.7, 0.9]}
  bay1: {<<: *rgb, driver: chip1}
  bay2: {<<: *rgb, driver: chip2}
  bay3: {<<: *rgb, driver: chip3}
groups:
  bays: [bay0, bay1, bay2, bay3]
patterns:
  rebuild:
    steps:
      - {color: orange, brightness: 0.8, fade: 400ms, curve: ease-out}
      - {brightness: 0.2, fade: 1s, hold: 200ms}
