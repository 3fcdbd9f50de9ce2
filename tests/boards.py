"""Boards and shortcuts for tests on the virtual clock."""

from ledd.board import load_board
from ledd.engine.entities import Listener
from ledd.light.arbiter import Look
from ledd.light.color import parse_color
from ledd.light.curves import parse_curve
from ledd.light.patterns import find_pattern
from ledd.sim.rig import Rig

RGB = "red: LED1, green: LED2, blue: LED3"
GPIO = "cs: {chip: gpiochip0, line: 1}, clock: {chip: gpiochip0, line: 2}"


def board(text):
    return load_board("board.yaml", text)


def one_chip(driver, **lights):
    """A board's text with the driver `chip`."""
    entries = ", ".join(f"{name}: {{driver: chip, {keys}}}" for name, keys in lights.items())
    return f"drivers: {{chip: {{{driver}}}}}\nlights: {{{entries}}}\n"


class Bench(Rig, Listener):
    """A rig that takes names and text, as the bus does."""

    def __init__(self, text, **options):
        super().__init__(board(text), **options)
        self.ended = []
        self.engine.listeners.append(self)

    def request_ended(self, light, tag, reason):
        self.ended.append((light.name, tag, reason))

    def lights(self, names):
        return [self.engine.lights[name] for name in names.split()]

    def fade(self, names, color, brightness, duration_s, curve="linear"):
        state = (parse_color(color) if color else None, brightness)
        self.engine.set_base(self.lights(names), *state, duration_s, parse_curve(curve))

    def set(self, names, color, brightness):
        """Returns the bytes and edges that it took."""
        before = len(self.chip.traffic)
        self.fade(names, color, brightness, 0)
        self.run()
        return self.sent(before)

    def play(self, names, tag, pattern, owner=None, restart=False, value=1.0, **options):
        if "color" in options:
            options["color"] = parse_color(options["color"])
        is_group = names in self.engine.board.groups
        names = " ".join(self.engine.board.groups[names]) if is_group else names
        look = Look(pattern, find_pattern(pattern, self.engine.board.patterns), **options)
        self.engine.play(self.lights(names), tag, look, owner, restart, None, None, value, is_group)

    @property
    def chip(self):
        """The first driver's model."""
        return self.model(next(iter(self.engine.drivers)))

    def sent(self, since=0):
        return [what for _, what in self.chip.traffic[since:]]

    def emission(self, name):
        config = self.engine.lights[name].config
        return config.wiring.emission(self.model(config.driver).mean_ma)


def ncp5623(driver="", light="", **options):
    text = one_chip(f"chip: ncp5623, bus: 1, {driver}", led=f"{RGB}, {light}")
    return Bench(text, **options)
