# A RAK14001 RGB module on the I2C header of a Raspberry Pi.
# `ledd identify` shows which channel has which colour on another module.
version: 1
drivers:
  rgb:
    chip: ncp5623b
    bus: 1
    rbias: 48k          # check the resistor on your module: it sets every current
lights:
  status:
    driver: rgb
    red: LED3
    green: LED2
    blue: LED1
    max_current: 15mA
