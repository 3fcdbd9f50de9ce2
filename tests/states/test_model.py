"""After any order of events, the states are those that a simple reference model gives."""

import random

import pytest

from ledd.conditions.readings import ABSENT, fault, known
from ledd.light.perception import luminance
from ledd.states.core import States

from ..boards import Bench, board

SERVICES, BY_NAME, WITH_WHEN = "abc", ["n0", "n1", "n2"], ["w0", "w1", "w2", "w3"]


def random_condition(rng, earlier, depth=0):
    kind = rng.choice(["value", "value", "state", *["any", "all", "not"] * (depth < 2)])
    if kind == "value":
        return kind, rng.choice(SERVICES)
    if kind == "state":
        return kind, rng.choice(earlier)
    return kind, [random_condition(rng, earlier, depth + 1) for _ in range(1 + (kind != "not"))]


def random_states(rng):
    """Each one's look is a level of its own."""
    states = {name: {"exclusive": "mode"} if name != "n2" else {} for name in BY_NAME}
    for name in WITH_WHEN:
        times = {"after": rng.choice((0, 0, 2.25)), "linger": rng.choice((0, 0, 3.25))}
        states[name] = {"when": random_condition(rng, list(states)), **times}
    return {name: keys | {"priority": rng.choice((1, 2))} for name, keys in states.items()}


def as_yaml(states):
    def condition(kind, what):
        if kind == "value":
            return f"{{service: org.{what}, path: /, interface: a.b, property: P, is: 1}}"
        return f"{{{kind}: {what if kind == 'state' else [condition(*c) for c in what]}}}"

    lines = ["lights: {led: {led: x}}", "states:"]
    for level, (name, keys) in enumerate(states.items(), 3):
        keys = keys | {key: f"{keys[key]}s" for key in ("after", "linger") if key in keys}
        keys |= {"when": condition(*keys["when"])} if "when" in keys else {}
        lines.append(f"  {name}: {keys | {'brightness': level / 10}}")
    return "\n".join(lines).translate(dict.fromkeys(map(ord, "'\"\\")))


class Model:
    """It looks at everything every quarter of a second. None is 'cannot be read'."""

    def __init__(self, states):
        self.states, self.values = states, dict.fromkeys(SERVICES, "gone")
        self.now, self.on, self.silenced = 0, [], set()  # on: the oldest first
        self.held_until, self.holds_since, self.ceased = {}, {}, {}

    def holds(self, kind, what):
        if kind == "value":
            return None if self.values[what] == "broken" else self.values[what] == 1
        if kind == "state":
            return what in self.on
        parts = [self.holds(*part) for part in what]
        if kind == "not":
            return None if parts[0] is None else not parts[0]
        decisive = kind == "any"
        return decisive if decisive in parts else None if None in parts else not decisive

    def is_on(self, name, keys):
        if "when" not in keys:
            return self.now < self.held_until.get(name, 0)
        is_on = name in self.on and self.now < self.ceased.get(name, self.now + 1) + keys["linger"]
        if self.holds(*keys["when"]):
            self.ceased.pop(name, None)
            return is_on or self.now >= self.holds_since.setdefault(name, self.now) + keys["after"]
        self.holds_since.pop(name, None)
        return is_on and self.now < self.ceased.setdefault(name, self.now) + keys["linger"]

    def look(self):
        for name, keys in self.states.items():
            if not self.is_on(name, keys):
                self.on = [other for other in self.on if other != name]
                self.silenced.discard(name)
                self.ceased.pop(name, None)
            elif name not in self.on:
                self.on.append(name)

    def wait(self, duration_s):
        for _ in range(duration_s * 4):
            self.now += 0.25
            self.look()

    def switch(self, name, active, duration_s):
        for other in ("n0", "n1") if active and name != "n2" else (name,):
            self.held_until.pop(other, None)
        if active:
            self.held_until[name] = self.now + (duration_s or 1e9)
            if name in self.silenced:
                self.on.remove(name)
                self.on.append(name)
                self.silenced.remove(name)

    def shown(self):
        heard = [name for name in self.on if name not in self.silenced]
        return max(reversed(heard), key=lambda name: self.states[name]["priority"], default=None)


class Daemon(Bench):
    def __init__(self, model, folder):
        super().__init__(as_yaml(model.states), start_s=model.now, runtime_dir=folder)
        self.clock.sleep(model.now - self.clock.time())  # starting takes no time here
        self._model = model
        self.states = States(self.engine, self._new_watcher)
        self.states.load(self.engine.board.states)

    def _new_watcher(self, _kind, on_readings):
        self.on_readings = on_readings
        return self

    def follow(self, sources):
        self.sources = list(sources)

    def read(self, source):
        value = self._model.values[source.service[-1]]
        return {"gone": ABSENT, "broken": fault("broken")}.get(value) or known(value, "i")

    def close(self):
        self.sources = []

    sources = ()


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_the_states_follow_the_model(seed, tmp_path):
    rng = random.Random(seed)
    model = Model(random_states(rng))
    model.look()
    daemon, story = Daemon(model, tmp_path), []
    events = ["signal"] * 4 + ["switch"] * 3 + ["suspend", "reload", "restart", "off", "unsilence"]
    for _ in range(60):
        story.append(event := rng.choice(events))
        engine, lights = daemon.engine, daemon.lights("led")
        if event == "signal":
            model.values[rng.choice(SERVICES)] = rng.choice((0, 1, 1, "gone", "broken"))
            if daemon.sources:
                daemon.on_readings(daemon.sources)
        elif event == "switch":
            name, active = rng.choice(BY_NAME), rng.random() < 0.7
            duration_s = rng.choice((0, 4.25)) * active
            model.switch(name, active, duration_s)
            daemon.states.switch(daemon.states.states[name], active, "", duration_s)
        elif event == "suspend":
            model.now, model.holds_since = model.now + (slept_s := rng.choice((1, 60))), {}
            daemon.suspended_s += slept_s
            engine.boot_clock.slept_s()
        elif event == "reload":
            model.states[rng.choice(WITH_WHEN)]["when"] = random_condition(rng, BY_NAME)
            model.states[rng.choice([*model.states])]["priority"] = rng.choice((1, 2))
            engine.load(loaded := board(as_yaml(model.states)))
            daemon.states.load(loaded.states)
        elif event == "restart":
            daemon.run(0)
            daemon = Daemon(model, tmp_path)
        elif event == "off":
            model.silenced = set(model.on)
            engine.off(lights)
        else:
            model.silenced = set()
            engine.unsilence(lights)
        model.look()
        model.wait(duration_s := rng.choice((1, 1, 2, 5)))
        daemon.run(duration_s)

        on = {name for name, state in daemon.states.states.items() if state.decision.active}
        assert on == set(model.on), story
        level = [*model.states].index(model.shown()) + 3 if model.shown() else 0
        assert daemon.emission("led")[0] == pytest.approx(luminance(level / 10), abs=0.005), story
