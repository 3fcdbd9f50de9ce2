"""The times when the lights do not decide what shows: exit, suspend, and finding the wiring."""

from functools import partial

from ledd.board.model import OFF, BaseState
from ledd.chips import make_chip
from ledd.chips.output import Wiring
from ledd.engine.core import Engine
from ledd.engine.entities import Done, Driver, Light, when_all_shown
from ledd.errors import InvalidError
from ledd.light.color import to_linear
from ledd.light.motion import Look
from ledd.light.perception import Rgb
from ledd.text import unknown

IDENTIFY_SHARE = 0.2  # of the light's full scale


def _emission(light: Light, state: BaseState | None, dimmer: float) -> Rgb:
    """None keeps the base state: a pattern frozen at some random point would say nothing."""
    arbiter = light.arbiter
    look = arbiter.target
    if state:
        look = Look(to_linear(state.color or arbiter.inherited_color), state.brightness)
    return arbiter.traits.adapt(look).emission(dimmer)


def shut_down(engine: Engine, done: Done) -> None:
    """Apply each light's `exit`, and let go of the devices."""
    for driver in engine.drivers.values():
        driver.player.hold(
            tuple(_emission(light, light.config.exit, engine.dimmer) for light in driver.lights)
        )
        driver.port.close()
    when_all_shown(engine.drivers.values(), shut_down, done, patient=True)


def suspend(engine: Engine, done: Done) -> None:
    """Apply each light's `suspend`. Calls are still taken, and show after `resume`."""
    for driver in engine.drivers.values():
        states = [None if light.config.lit_in_suspend else OFF for light in driver.lights]
        driver.player.hold(
            tuple(map(partial(_emission, dimmer=engine.dimmer), driver.lights, states))
        )
    when_all_shown(engine.drivers.values(), suspend, done)


def resume(engine: Engine, slept_s: float = 0.0) -> None:
    engine.slept(slept_s)
    for driver in engine.drivers.values():
        driver.port.forget()  # the chip may have been without power
        driver.player.release()
        driver.port.check_devices()


def identify(driver: Driver, channel: str, duration_s: float) -> None:
    """Light one channel alone for a while."""
    chip = driver.config.chip
    in_use = {chip.channels[n]: (n, light) for light in chip.lights for n in light.channels}
    if channel.upper() not in in_use:
        raise InvalidError(unknown(f"channel of {driver.name}'s lights", channel, in_use))
    number, light = in_use[channel.upper()]
    alone = Wiring(((number,),), (1.0,), light.full_scale_ma)
    probe = make_chip(chip.setup._replace(lights=(alone,)))
    driver.player.hold(((IDENTIFY_SHARE,) * 3,), probe, duration_s)
