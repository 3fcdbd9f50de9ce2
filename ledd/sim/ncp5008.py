"""A model of the NCP5008 and NCP5009, in the dark: PHOTO takes nothing away."""

from ledd.sim.model import Model


class Ncp5008Model(Model):
    """An NCP5008 or NCP5009 that decodes the edges on its lines."""

    def power_on(self) -> None:
        self._remote = self.settings.get("mode") != "local"  # LOCAL is strapped, or driven later
        self._cs, self._clock = 1.0, 0.0
        self._edges = self._latched = 0
        self._changed()

    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        base_ma = 746 * 1240 / self.settings.get("rref", 30_000)
        if self._remote:
            peak_ma = base_ma * (2 * self._latched + 1) / 2 if 1 <= self._latched <= 7 else 0.0
            return (peak_ma,), (peak_ma,)
        return (base_ma * (1 - self._cs),), (base_ma if self._cs < 1 else 0.0,)

    def drive(self, pin: str, high_share: float) -> None:
        if pin == "local":
            self._remote = bool(high_share)
        elif pin == "clock":
            self._edges += high_share > self._clock and not self._cs
            self._clock = high_share
        else:
            if self._cs and not high_share:
                self._edges = 0
            elif high_share and not self._cs:
                self._latched = self._edges
                if self._edges == 8:
                    self.misuse.append("exactly 8 clock edges, which the datasheet leaves open")
            self._cs = high_share
        self._changed((pin, high_share))


MODEL = Ncp5008Model
