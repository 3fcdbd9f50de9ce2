"""One light without a driver chip: kernel LEDs, GPIO lines or PWMs. No current is known."""

from functools import lru_cache
from typing import NamedTuple

from ledd.light.mixing import PRIMARIES, SWITCHES_ON_AT, UNSEEN, Mixer
from ledd.light.motion import KERNEL, Kernel, Segment, Traits
from ledd.light.track import Emissions
from ledd.light.triggers import Trigger
from ledd.outputs.ops import Blink, Drive, Duty, Op, Restore, SetLevels, SetTrigger
from ledd.outputs.output import Channel, Output, Setup, Update, Wiring
from ledd.outputs.stepped import FINE_FRAME_GAP_S, nearest_duty

Levels = tuple[int, ...]  # one for each channel


class Triggered(NamedTuple):
    """A frame that the kernel plays, between darkness and `levels`."""

    levels: Levels
    trigger: Trigger | Blink
    start_s: float = 0.0  # of its request, since a single shot fires once for each


Frame = Levels | Triggered | Kernel

_FEW_LEVELS = 7


class DirectOutput(Output[Frame, Frame]):
    """One light whose LEDs each take a level from 0 to their highest."""

    frame_gap_s = FINE_FRAME_GAP_S

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._parts: tuple[Channel, ...] = self.settings["channels"]
        self.channels = tuple(part.color for part in self._parts)
        self._mixer = Mixer(self.lights[0].primaries)
        self.pins = tuple(dict.fromkeys(part.pin for part in self._parts))
        self._reach = lru_cache(maxsize=256)(lambda to: Update([self._op(self.pins[0], to)], to))
        self._is_kernel_led = setup.model in ("led", "multicolor")

    def with_channels(self, found: tuple[Channel, ...]) -> "DirectOutput":
        return make_direct(self.setup.model, found or self._parts, self.settings["balance"])

    def traits(self, light: Wiring) -> Traits:
        top = max(part.top for part in self._parts)
        few_levels = top if top <= _FEW_LEVELS else 0
        return Traits(len(self._parts) == 1, few_levels, has_triggers=self._is_kernel_led)

    def idle_levels(self) -> dict[str, bool]:
        return {part.pin: False for part in self._parts}

    def settle(self, emissions: Emissions) -> Levels:
        (emission,), parts = emissions, self._parts
        shares = self._mixer.shares(emission) if len(parts) > 1 else [max(emission)]
        if not (strongest := max(shares)):
            return (0,) * len(parts)
        if len(parts) > 1 and all(part.top == 1 for part in parts):
            return tuple(map(int, self._mixer.switched_on(emission, shares)))
        asked = [share * most for share, most in zip(shares, self.lights[0].balance, strict=True)]
        # A colour too dim for the LEDs is raised as a whole, which keeps most of its hue.
        lift = max(1.0, 1 / (max(asked) * parts[asked.index(max(asked))].top))
        lift = lift if parts[shares.index(strongest)].top > 1 else 1.0
        return tuple(
            nearest_duty(part_asked * lift, part.top)
            if part.top > 1
            else int(share >= SWITCHES_ON_AT * strongest)
            for part, share, part_asked in zip(parts, shares, asked, strict=True)
        )

    def released(self) -> Frame:
        return KERNEL if self._is_kernel_led else super().released()

    def delegated(self, frame: Frame, segment: Segment) -> Frame:
        if isinstance(segment.delegate, Trigger) and not isinstance(frame, Triggered | Kernel):
            return Triggered(frame, segment.delegate, segment.start_s)
        return KERNEL if segment.delegate is KERNEL else frame

    def one_channel(self, channel: int, share: float) -> tuple["DirectOutput", Frame]:
        most = self.lights[0].balance[channel] * self._parts[channel].top
        level = max(1, round(share * most))
        return self, tuple(level * (n == channel) for n in range(len(self._parts)))

    def emissions(self, known: Frame, age_s: float) -> Emissions:
        known = known.levels if isinstance(known, Triggered) else known
        if known is KERNEL or len(known) != len(self._parts):
            return self.dark
        shares = [level / part.top for level, part in zip(known, self._parts, strict=True)]
        return (self.lights[0].emission(shares),)

    def by_pin(self, frame: Levels) -> dict[str, Levels]:
        levels: dict[str, Levels] = {}
        for part, level in zip(self._parts, frame, strict=False):
            levels[part.pin] = (*levels.get(part.pin, ()), level)
        return levels

    def update(self, known: Frame | None, age_s: float, frame: Frame) -> Update:
        if type(frame) is tuple and frame != known and len(self.pins) == 1:
            return self._reach(frame)  # the usual case, which must be cheap
        if frame is KERNEL:
            return Update([] if known is KERNEL else [*map(Restore, self.idle_levels())], frame)
        if isinstance(frame, Triggered):
            return Update([] if frame == known else self._trigger_ops(frame), frame)
        old = {} if known is None or isinstance(known, Kernel | Triggered) else self.by_pin(known)
        new = self.by_pin(frame)
        changed = [pin for pin in new if new[pin] != old.get(pin)]
        # Falling before rising, so that no mix shows that is brighter than both ends.
        changed.sort(key=lambda pin: new[pin] > old.get(pin, (0,)))
        return Update([self._op(pin, new[pin]) for pin in changed], frame)

    def _trigger_ops(self, frame: Triggered) -> list[Op]:
        """The triggers first, so that one that is refused leaves the other LEDs alone."""
        triggered: list[Op] = []
        steady: list[Op] = []
        for n, (pin, levels) in enumerate(self.by_pin(frame.levels).items()):
            trigger, moves = frame.trigger, any(levels)
            if isinstance(trigger, Blink):
                trigger = trigger._replace(steps=tuple(((on[n],), ms) for on, ms in trigger.steps))
                moves = len({on for on, _ in trigger.steps}) > 1
            if moves:
                triggered.append(SetTrigger(pin, levels, trigger, frame.trigger, frame.start_s))
            else:
                steady.append(SetLevels(pin, levels))
        return triggered + steady

    def _op(self, pin: str, levels: Levels) -> Op:
        if self._is_kernel_led:
            return SetLevels(pin, levels)
        if self.setup.model == "gpio":
            return Drive(pin, bool(levels[0]))
        return Duty(levels[0] / self._parts[0].top, pin)


@lru_cache(maxsize=64)  # equal lights share one object, and so its plans
def make_direct(
    model: str, channels: tuple[Channel, ...], balance: tuple[tuple[str, float], ...]
) -> DirectOutput:
    """`balance` is by colour, since a multicolor LED's order is known only once it is there."""
    primaries = tuple(PRIMARIES.get(channel.color, UNSEEN) for channel in channels)
    wiring = Wiring(
        tuple((n,) for n in range(len(channels))),
        tuple(dict(balance).get(channel.color, 1.0) for channel in channels),
        primaries=primaries if len(channels) > 1 else (PRIMARIES["white"],),
    )
    return DirectOutput(
        Setup(model, (("channels", channels), ("balance", balance)), lights=(wiring,))
    )
