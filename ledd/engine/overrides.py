"""The times when the lights do not decide what shows: exit, suspend, and finding the wiring."""

import math
from collections.abc import Callable
from typing import Any

from ledd.board.model import CONTINUE, BaseState, Policy
from ledd.engine.core import Engine
from ledd.engine.entities import Done, Driver, Light, when_all_shown
from ledd.errors import InvalidError
from ledd.hardware.port import Chore
from ledd.light.arbiter import Request
from ledd.light.color import to_linear
from ledd.light.motion import KERNEL, UNLIT, CurrentLimit, Segment, Shade, hold
from ledd.outputs.output import AnyOutput
from ledd.text import unknown

IDENTIFY_SHARE = 0.2  # of the light's full scale


def _continuing(light: Light, policy: Policy, suspending: bool) -> Request | None:
    """The one that would show for good. Counted passes end, and nobody will end a bound one."""
    playable = light.arbiter.playable() if policy is CONTINUE else ()
    endless = (request for request in playable if request.timing.finish_s == math.inf)
    return next((request for request in endless if suspending or not request.owner), None)


def _dimmed(light: Light, request: Request | None, dimmer: float) -> float:
    return dimmer * light.arbiter.dimmer_over(request.look if request else None).factor


def _undimmed(
    light: Light, policy: Policy, suspending: bool, limit: CurrentLimit | None = None
) -> Segment:
    """None keeps the base state: a pattern frozen at some random point would say nothing."""
    arbiter, request = light.arbiter, _continuing(light, policy, suspending)
    shade = arbiter.target
    if isinstance(policy, BaseState):
        shade = Shade(to_linear(policy.color or arbiter.inherited_color), policy.brightness)
    shade = arbiter.traits._replace(limit=limit).adapt(shade)
    move = request.timeline.with_limit(limit).at_rest() if request else hold(shade)
    return Segment(0.0, math.inf, move)


def left_showing(
    light: Light, policy: Policy, dimmer: float, suspending: bool, limit: CurrentLimit | None
) -> Segment:
    """What an `exit` or a `suspend` leaves on the light."""
    dimmer = _dimmed(light, _continuing(light, policy, suspending), dimmer)
    return _undimmed(light, policy, suspending, limit)._replace(dimmer=dimmer) if dimmer else UNLIT


def _hold(
    driver: Driver, policy_of: Callable[[Light], Policy], dimmer: float, suspending: bool
) -> None:
    def pick(output: AnyOutput) -> tuple[AnyOutput, Any]:
        lights = [(light, policy_of(light)) for light in driver.lights]  # as a reload has left them
        limits = output.limits(_undimmed(*each, suspending) for each in lights)
        left = [
            left_showing(*each, dimmer, suspending, limit)
            for each, limit in zip(lights, limits, strict=True)
        ]
        frame = output.planner(left).settle(tuple(segment.emission_at(0.0) for segment in left))
        if not driver.config.kernel_leds:
            return output, frame
        ((light, policy),) = lights
        own_dimmer = _dimmed(light, request := _continuing(light, policy, suspending), dimmer)
        if request:
            from ledd.engine.offload import continued

            return output, continued(output, request, own_dimmer, frame, suspending)
        released = policy in (None, CONTINUE) and light.arbiter.released
        goes_back = (policy is KERNEL or released) and (own_dimmer > 0 or not suspending)
        return output, output.released() if goes_back else frame

    driver.player.hold(pick)


def can_continue(light: Light) -> bool:
    """At shutdown, a kernel LED does so unless its light has an `exit` of its own."""
    config = light.config
    return config.exit is CONTINUE or (config.borrowed and not config.has_own_exit)


def continue_at_exit(engine: Engine, light: Light) -> None:
    """The kernel plays what it can from now on, so that `moving` says whether ledd is needed."""
    if light.config.borrowed and can_continue(light) and not light.continues:
        light.continues = True
        light.driver.wire()
        light.driver.player.update(engine.clock.time(), engine.dimmer)


def shut_down(engine: Engine, done: Done, *, leaves_triggers: bool = True) -> None:
    """Apply each light's `exit`, and let go of the devices."""

    def policy(light: Light) -> Policy:
        if light.config.borrowed and (light.continues or light.config.exit is CONTINUE):
            return CONTINUE if leaves_triggers else KERNEL
        return light.config.exit

    for driver in engine.drivers.values():
        _hold(driver, policy, engine.dimmer, False)
        driver.port.close()
    when_all_shown(engine.drivers.values(), shut_down, done, even_offline=True)


def suspend(engine: Engine, done: Done) -> None:
    """Apply each light's `suspend`. Calls are still taken, and show after `resume`."""
    for driver in engine.drivers.values():
        _hold(driver, lambda light: light.config.suspend, engine.dimmer, True)
    when_all_shown(engine.drivers.values(), suspend, done)


def resume(engine: Engine) -> None:
    engine.boot_clock.slept_s()
    engine.boot_clock.note_resume()
    for driver in engine.drivers.values():
        driver.player.release()
        driver.port.wake(Chore.RESET, Chore.CHECK_DEVICES)  # it may have been without power


def identify(driver: Driver, channel: str, duration_s: float) -> None:
    """Light one channel alone for a while."""

    def in_use(output: AnyOutput) -> dict[str, int]:
        return {name.upper(): n for name, n in output.identifiable().items()}

    def pick(output: AnyOutput) -> tuple[AnyOutput, Any]:
        number = in_use(output).get(channel.upper())  # a reload may have taken it away
        return (
            (output, output.released())
            if number is None
            else output.one_channel(number, IDENTIFY_SHARE)
        )

    output = driver.config.output
    if channel.upper() not in in_use(output):
        names = output.identifiable()
        raise InvalidError(unknown(f"channel of {driver.name}'s lights", channel, names))
    driver.player.hold(pick, duration_s)
