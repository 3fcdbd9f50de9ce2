"""A model of the NCP5623 family."""

from ledd.errors import HardwareError
from ledd.sim.model import Model


class Ncp5623Model(Model):
    """An NCP5623 that decodes command bytes, and runs its ramps."""

    # The C's datasheet, read to the letter, ends an upward ramp one step past its target.
    overshoots = False

    def power_on(self) -> None:
        self._powered = True
        self._last_command_s = -1.0
        self._shut_down()
        self._changed()

    def _shut_down(self) -> None:
        self._awake = False
        self._step, self._pwm = 31, [31, 31, 31]
        self._target, self._upward = 31, True
        self._dimming = False
        self._steps_left: list[int] = []
        self._next_step_s = self._step_s = 0.0

    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        peak_ma = 0.0
        if self._awake and self._step:
            reference_ma = 600 / self.settings.get("rbias", 48_000)
            peak_ma = reference_ma * 2400 / max(1, 31 - self._step)
        return (
            tuple(peak_ma * pwm / 31 for pwm in self._pwm),
            tuple(peak_ma if pwm else 0.0 for pwm in self._pwm),
        )

    def _catch_up(self) -> None:
        while self._steps_left and self._next_step_s <= self._now():
            self._step = self._steps_left.pop(0)
            self._changed(time_s=self._next_step_s)
            self._next_step_s += self._step_s

    def drive(self, pin: str, high_share: float) -> None:
        if bool(high_share) != self._powered:
            self.power_on()
            self._powered = bool(high_share)

    def send(self, value: int) -> None:
        if not self._powered:
            raise HardwareError("no answer (NACK): the chip has no power", transient=True)
        self._catch_up()
        now_s = self._now()
        if now_s - self._last_command_s < 149e-6:
            self.misuse.append("commands less than 150 µs apart")
        self._last_command_s = now_s
        function, data = divmod(value, 32)
        self._awake = True
        if function == 0:
            self._shut_down()
        elif function == 1 and self._dimming:
            self.misuse.append("a step without a stop after a ramp")
        elif function == 1:
            self._step = data
        elif function <= 4:
            self._pwm[function - 2] = data
        elif function <= 6:
            self._target, self._upward = data, function == 5
        else:
            self._run(data, now_s)
        self._changed(value)

    def _run(self, ticks: int, now_s: float) -> None:
        if ticks == 31:
            self.misuse.append("a ramp time of 31, which starts nothing")
            return
        if ticks and self._steps_left:
            self.misuse.append("a ramp from an unknown step")
        self._dimming, self._steps_left = bool(ticks), []
        if not ticks:
            return
        way = 1 if self._upward else -1
        # The counter has moved twice before it first looks for its target.
        self._steps_left = [(self._step + way) % 32, (self._step + 2 * way) % 32]
        while self._steps_left[-1] != self._target:
            self._steps_left.append((self._steps_left[-1] + way) % 32)
        if self.overshoots and self._upward:
            self._steps_left.append((self._target + 1) % 32)
        if (self._target - self._step) * way < 2:
            self.misuse.append(f"a ramp from {self._step} to {self._target} wraps")
        self._step_s = ticks * 0.008 / self.clock_ratio
        self._next_step_s = now_s + self._step_s


MODEL = Ncp5623Model
