"""Turns an endless on/off pattern into a frame that the kernel can play."""

import math

from ledd.light.arbiter import Request
from ledd.outputs.direct import DirectOutput, Frame, Levels, Triggered
from ledd.outputs.ops import Blink
from ledd.outputs.output import AnyOutput
from ledd.outputs.passes import one_pass


def offloaded(output: AnyOutput, request: Request, dimmer: float) -> Triggered | None:
    """None unless each of the light's LEDs only switches between darkness and one level."""
    if not isinstance(output, DirectOutput) or request.timing.finish_s < math.inf:
        return None
    traits = output.traits(output.lights[0])
    fades = any(step.fade_s for step in request.look.pattern.steps)
    if not traits.has_triggers or (fades and not traits.on_off):
        return None
    spans = one_pass(output, request.timeline, dimmer)
    frames = [output.by_pin(frame) for frame, _ in spans]
    if len(spans) < 2 or any(
        len({frame[pin] for frame in frames if any(frame[pin])}) > 1 for pin in output.pins
    ):
        return None
    steps = tuple(
        (tuple(map(any, frame.values())), max(1, round(length_s * 1000)))
        for frame, (_, length_s) in zip(frames, spans, strict=True)
    )
    peak = tuple(map(max, *(frame for frame, _ in spans)))
    return Triggered(
        peak, Blink(steps, request.timing.start_s, needs_phase=bool(request.look.place))
    )


def continued(
    output: AnyOutput, request: Request, dimmer: float, peak: Levels, in_suspend: bool
) -> Frame:
    """What goes on of a request without ledd."""
    if trigger := request.look.pattern.trigger:
        return Triggered(peak, trigger, request.timing.start_s)
    if (frame := offloaded(output, request, dimmer)) and isinstance(frame.trigger, Blink):
        return frame._replace(trigger=frame.trigger._replace(in_suspend=in_suspend))
    return peak
