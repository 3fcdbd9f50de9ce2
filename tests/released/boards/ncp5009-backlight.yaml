# A display backlight on an NCP5009, with seven levels over two GPIO lines.
version: 1
drivers:
  boost:
    chip: ncp5009
    rref: 30k
    cs: {chip: gpiochip0, line: 22}
    clock: {chip: gpiochip0, line: 23}
    # For smooth dimming, strap LOCAL low and replace cs and clock with:
    # mode: local
    # pwm: {chip: pwmchip0, channel: 0, frequency: 1kHz}
lights:
  panel:
    driver: boost
    start: {brightness: 0.8}
    exit: keep
