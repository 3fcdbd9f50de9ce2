"""The five rules of docs/operation.md, on twin machines that meet the same random events.

One twin is only ever reloaded, and also gets every call that is refused. The other is only ever
restarted, and is also killed. After each event, nobody may be able to tell them apart.
"""

import math
import os
import random

import pytest

from ledd.bus import PROPERTIES
from ledd.bus.wire import Variant
from ledd.errors import ConfigError
from ledd.light.color import from_linear

from ..sysfs import CARD
from .machine import Machine

LEDS = {"ACT": "heartbeat", "dims": "none", "r": "default-on", "g": "none"}
ON_LEDS = {
    "act": ["led: ACT", "led: [absent, ACT]"],
    "dim": ["led: dims", "led: dims, levels: 1", "gpio: L1"],
    "duo": ["led: {red: r, green: g}", "led: r"],
    "ring": ["multicolor: 'rgb:rings'", "multicolor: 'rgb:rings', settings: {enabled: true}"],
    "port": ["led: 'card-1::lan'"],
}
ON_OTHERS = {
    "rgb": ["driver: ncp, red: LED1, green: LED2, blue: LED3"],
    "left": ["driver: cat, channels: A1", "driver: cat, channels: C1"],
    "right": ["driver: cat, channels: B1"],
    "boost": ["driver: boost"],
    "line": ["gpio: L0"],
    "glow": ["pwm: {chip: pwmchip0}"],
    "arc": ["driver: strip, pixels: 1-4", "driver: strip, pixels: 9-2"],
    "logo": ["driver: strip, pixels: 0"],
}
NODES = {"ncp": "i2c-1", "strip": "spidev0.0"}
FIXED_STARTS = ["{brightness: 0.6}", "{brightness: 0.8}", "off"]
LOOKS = ["solid", "blink", "off", "solid, for: 7s", "blink, repeat: 5", "solid, brightness: 0.7"]
TRIGGER_LOOKS = ["traffic", "slow", "wrong", "'trigger:activity'"]
HEAD = f"""
drivers:
  ncp: {{chip: ncp5623, bus: 1}}
  cat: {{chip: cat3626, bus: 2}}
  boost: {{chip: ncp5009, cs: CS, clock: CLK}}
  strip: {{chip: sk6812, spi: spidev0.0, pixels: 10, order: grbw, max_total_current: 60mA}}
patterns:
  traffic: {{trigger: netdev, settings: {{device_name: {CARD}, rx: 1, tx: 1}}}}
  slow: {{trigger: timer, settings: {{delay_on: 1s}}}}
  wrong: {{trigger: timer, settings: {{delay_on: 1s, invert: 1}}}}
"""
FACTS = ("Hot", "Wet")
SOURCE = "service: org.example, path: /, interface: org.example, property:"
VALUES = ["{range: [10, 0]}", "{}", f"{{{SOURCE} Level}}"]
SHAPES = ["chase, target: row, period: 2s", "wipe, target: row, period: 2s, repeat: 3"]
VALUE_LOOKS = [
    *("bar, target: row", "dot, target: row, for: 7s", "solid, gradient: [red, lime]"),
    *("blink, brightness: [0.4, 1]", "slow, brightness: [0.4, 1]"),
]
DIMMERS = [None] * 4 + ["0.5", "0"]
NUMBERS = (0.0, 4.0, 60.0, 100.0)
NEVER_SHOWS = ("wrong", "trigger:activity")


class Plan:
    """The board as it is edited."""

    def __init__(self, rng):
        self._rng, self.lights, self.states, self.groups = rng, {}, {}, 0
        for name in rng.sample([*ON_LEDS], 3) + rng.sample([*ON_OTHERS], 4):
            self._new_light(name)
        for name in "abc":
            self._new_state(name)

    def _new_light(self, name):
        self.lights[name] = {"output": self._rng.choice((ON_LEDS | ON_OTHERS)[name])}
        for key in ("start", "exit", "offload"):
            self._new_key(name, key)

    def has_led(self, name):
        return self.lights[name]["output"].startswith(("led", "multi"))

    def _new_key(self, name, key):
        is_led = self.has_led(name)
        patterns = [f"{{pattern: {look}}}" for look in LOOKS + TRIGGER_LOOKS * is_led]
        choices = {
            "start": ["restore"] * 4 + FIXED_STARTS + ["kernel"] * is_led + patterns,
            "exit": ["off", "keep", "continue"] + ["kernel"] * is_led,
            "offload": ["false", "false", "true"] if is_led else [None],
        }
        self.lights[name][key] = self._rng.choice(choices[key])

    def _new_state(self, name):
        rng, fact = self._rng, self._rng.choice(FACTS)
        test = f"{SOURCE} {fact}, is: true"
        test = "state: a, above: 5" if name == "d" and rng.random() < 0.5 else test
        when = f"when: {{{test}}}, {rng.choice(['', '', 'after: 3s, ', 'linger: 5s, '])}"
        value = rng.choice(VALUES + [None] * 2 * (name != "a"))
        self.states[name] = {"when": rng.choice(["", when]), "value": value}
        self._new_look(name)

    def _new_look(self, name):
        rng, has_value = self._rng, bool(self.states[name]["value"])
        look = rng.choice(LOOKS * 2 + TRIGGER_LOOKS + SHAPES + VALUE_LOOKS * 4 * has_value)
        dimmer = rng.choice(DIMMERS + ["[0, 1]"] * has_value)
        self.states[name] |= {"look": look, "priority": rng.choice((1, 2)), "dimmer": dimmer}

    def edit(self):
        rng, kind = self._rng, self._rng.choice(["light", "key", "key", "state", "look"])
        if kind == "light":
            name = rng.choice([*ON_LEDS, *ON_OTHERS])
            is_spare = name in self.lights and sum(map(self.has_led, self.lights)) > 2
            self.lights.pop(name) if is_spare and rng.random() < 0.5 else self._new_light(name)
        elif kind == "key":
            self._new_key(
                rng.choice([*self.lights]), rng.choice(["start"] * 3 + ["exit", "offload"])
            )
        elif kind == "look":
            self._new_look(rng.choice([*self.states]))
        elif (name := rng.choice("abcd")) in self.states and name != "a":
            self.states.pop(name) if rng.random() < 0.5 else self._new_state(name)
        else:
            self._new_state(name)

    def free_lights(self):
        """Those whose base state is the callers', since no `start` sets it."""
        starts = {name: keys["start"] for name, keys in self.lights.items()}
        return [name for name, start in starts.items() if start not in (*FIXED_STARTS, "kernel")]

    def text(self):
        lines = [HEAD, "lights:"]
        for name, keys in self.lights.items():
            rest = "".join(f", {k}: {v}" for k, v in keys.items() if v and k != "output")
            lines.append(f"  {name}: {{{keys['output']}, role: indicator{rest}}}")
        lines.append("states:")
        for name, keys in self.states.items():
            look = f"priority: {keys['priority']}, pattern: {keys['look']}"
            look += "".join(f", {key}: {keys[key]}" for key in ("value", "dimmer") if keys[key])
            lines.append(f"  {name}: {{{keys['when']}{look}}}")
        groups = [f"g{n}: [{next(iter(self.lights))}]" for n in range(self.groups)]
        groups.append(f"row: [{', '.join(sorted(self.lights)[:4])}]")
        return "\n".join([*lines, f"groups: {{{', '.join(groups)}}}"])


def doing(led):
    """All that must come back."""
    files = ("invert", "delay_on", "enabled", "multi_intensity")
    if hasattr(led, "hardware"):
        return led.trigger in ("none", "netdev") and sorted(led.hardware), led.trigger == "mmc0"
    return led.trigger, led.shows(), [led[file] for file in files if (led.folder / file).exists()]


def flat(value, place=""):
    if isinstance(value, dict | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from flat(item, f"{place}/{key}")
    else:
        yield place, value


class Twins:
    def __init__(self, seed, folder, monkeypatch):
        self.rng, self.story = random.Random(seed), []
        self.plan = Plan(self.rng)
        self.reloaded, self.restarted = (Machine(folder / name, monkeypatch) for name in "ab")
        self.originals, self.absent = {}, set()
        for machine in self.both():
            machine.sysfs.add_vendors(with_act=False)
            machine.sysfs.set_interface(CARD, hides_speeds=False)
            for name in LEDS:
                self._plug_in(machine, name)
            machine.facts = dict.fromkeys(FACTS, False) | {"Level": 60.0}
            machine.board_path.write_text(self.plan.text())
            for name in ("rgb:rings", "card-1::lan"):
                self.originals[name] = doing(machine.sysfs[name])
            assert machine.start() is None

    def both(self):
        return (machine.use() for machine in (self.reloaded, self.restarted))

    def _plug_in(self, machine, name):
        led = machine.sysfs.add(name, LEDS[name], top=255 if name == "dims" else 1)
        self.originals[name] = doing(led)

    def note(self, *words):
        self.story[-1] += f" {words}"

    def call(self, *arguments):
        self.note(*arguments)
        errors = {machine.call(*arguments) for machine in self.both()}
        assert len(errors) == 1
        assert errors <= {"", "Offline"}

    # Events.

    def edit(self):
        self.plan.edit()
        self.note(text := self.plan.text())
        for machine in self.both():
            machine.board_path.write_text(text)
        machine = self.reloaded.use()
        before = self._callers_tags(machine)
        assert machine.call("", "Manager", "Reload") == ""
        after = self._callers_tags(machine)
        assert {n: before[n] for n in before.keys() & after} == {
            n: after[n] for n in before.keys() & after
        }
        self.restart()

    def _callers_tags(self, machine):
        lights = machine.objects("Light")
        return {n: [r[0] for r in p["Requests"] if r[0] == "mail"] for n, p in lights.items()}

    def restart(self):
        machine, is_killed = self.restarted.use(), self.rng.random() < 0.6
        self.note("kill" if is_killed else "stop")
        machine.kill() if is_killed else machine.stop()
        assert machine.start() is None
        self.call("", "Control", "Stop", "s", "mail")

    def unrelated(self):
        """A reload of something else, and a device of another kind, disturb nothing."""
        self.plan.groups += 1
        for machine in self.both():
            machine.run(0.2)  # past whatever blinks on the full second
            for name in self.originals.keys() - self.absent:
                machine.sysfs[name].writes.clear()
            for model in machine.models._models.values():
                model.traffic.clear()
            machine.board_path.write_text(self.plan.text())
        machine = self.reloaded.use()
        machine.send_uevent("add", "1-1", "usb")
        assert machine.call("", "Manager", "Reload") == ""
        return True

    def refusal(self):
        machine, rng = self.reloaded.use(), self.rng
        machine.run(0.15)  # past whatever ends on the full second
        machine.take_signals()
        files, light = machine.files(), rng.choice([*self.plan.lights])
        kind = rng.choice(["board", "colour", "switch", "number", "trigger", "trigger", "trigger"])
        self.note(kind, light)
        if kind == "board":
            machine.board_path.write_text(self.plan.text() + "\nlihgts: {}")
            assert machine.call("", "Manager", "Reload") == "Config"
            machine.board_path.write_text(self.plan.text())
        elif kind == "colour":
            assert machine.call("", "Control", "Set", "sd", "rde", 1.0) == "InvalidArgs"
        elif kind == "switch":
            path = f"state/{rng.choice([*self.plan.states])}"
            assert machine.call(path, "State", "Switch", "bsu", False, "x", 9) == "InvalidArgs"
        elif kind == "number":
            path = f"state/{rng.choice([*self.plan.states])}"
            assert machine.call(path, "State", "SetValue", "du", math.nan, 0) == "InvalidArgs"
        elif machine.objects("Driver").get(light, {}).get("Online") and self._dimmer():
            options = {"priority": Variant("u", 200)}
            play = f"light/{light}", "Control", "Play", "ssa{sv}", "mail", rng.choice(NEVER_SHOWS)
            reply = machine.send(*play, options)
            overtaking = machine.send(f"light/{light}", "Control", "Step", "du", 2.0, 0)
            machine.send(f"light/{light}", "Control", "Stop", "s", "none")
            assert [r().error_name.rpartition(".")[2] for r in (reply, overtaking)] == [
                "InvalidArgs"
            ] * 2
        machine.run(0.05)
        # A state's own trigger may be found out by the caller's trial of the same one.
        is_shared = kind == "trigger" and "pattern: wrong" in self.plan.text()
        signals = [str(signal) for signal in machine.take_signals()]
        assert [text for text in signals if not (is_shared and "unknown setting" in text)] == []
        # The record of an LED that ledd holds says which trigger it has set last.
        changed = {path for path, _ in machine.files().items() ^ files.items()}
        assert [path for path in changed if path.parent.name != "triggers"] == []

    def _dimmer(self):
        return self.reloaded.service.engine.dimmer

    def play(self):
        light = self.rng.choice([*self.plan.lights])
        pattern = self.rng.choice(["solid", "blink"] + ["slow"] * self.plan.has_led(light))
        self.call(f"light/{light}", "Control", "Play", "ssa{sv}", "mail", pattern, {})

    def control(self):
        calls = [("Set", "sd", "", 1.0), ("Set", "sd", "", 0.4), ("Off",), ("Release",)]
        if lights := self.plan.free_lights():
            self.call(f"light/{self.rng.choice(lights)}", "Control", *self.rng.choice(calls))

    def silence(self):
        target = self.rng.choice(["", *(f"light/{name}" for name in self.plan.lights)])
        self.call(target, "Control", self.rng.choice(["StopAll", "Unsilence"]))

    def unsilence(self):
        """Whatever the board asks for comes back."""
        self.call("", "Control", "StopAll")
        self.call("", "Control", "Unsilence")
        for name, light in self.reloaded.use().objects("Light").items():
            if self.plan.lights[name]["start"] in ("{pattern: blink}", "{pattern: traffic}"):
                assert "start" in [request[0] for request in light["Requests"]]

    def dimmer(self):
        level = Variant("d", self.rng.choice((0, 0.5, 1, 1, 1)))
        self.call("", PROPERTIES, "Set", "ssv", "org.ledd1.Manager", "Dimmer", level)

    def switch(self):
        if names := [name for name, keys in self.plan.states.items() if not keys["when"]]:
            how = self.rng.choice([(True, "", 0), (True, "", 0), (True, "x", 9000), (False, "", 0)])
            self.call(f"state/{self.rng.choice(names)}", "State", "Switch", "bsu", *how)

    def fact(self):
        self.note(name := self.rng.choice(FACTS))
        for machine in self.both():
            machine.set_fact(name, not machine.facts[name])

    def number(self):
        given = [name for name, keys in self.plan.states.items() if keys["value"] in VALUES[:2]]
        for name in given:
            how = self.rng.choice(NUMBERS), self.rng.choice((0, 0, 9000))
            self.call(f"state/{name}", "State", "SetValue", "du", *how)

    def level(self):
        self.note(number := self.rng.choice((*NUMBERS, math.nan)))
        for machine in self.both():
            machine.set_fact("Level", number)

    def suspend(self):
        duration_s = self.rng.choice((2, 60))
        for machine in self.both():
            machine.suspend(duration_s)

    def hotplug(self):
        self.note(name := self.rng.choice([*LEDS, "ncp", "strip", "cable"]))
        self.absent ^= {name}
        for machine in self.both():
            if name == "cable":
                machine.sysfs.set_interface(CARD, carrier=name not in self.absent)
            elif name in NODES:
                chip = machine.models.model(machine.service.engine.drivers[name].config)
                chip.present = name not in self.absent
                chip.power_on()
                (machine.folder / "dev" / NODES[name]).touch()
            elif name in self.absent:
                machine.sysfs.remove(machine.sysfs[name])
            else:
                self._plug_in(machine, name)

    def meddle(self):
        """Another program's trigger is the newest original. If it insists, ledd gives way."""
        name, rounds = self.rng.choice([*LEDS]), self.rng.choice((1, 1, 4))
        self.note(name, rounds)
        for machine in self.both() if name not in self.absent else ():
            for _ in range(rounds):
                machine.run(0.4 if rounds == 1 else 0)
                machine.sysfs[name].write("trigger", "mmc0")
                self.originals[name] = doing(machine.sysfs[name])
                machine.run(0.7)
            self._check_reports(machine)
            machine.run(5)
            assert machine.call("", "Control", "Unsilence") == ""

    # Checks.

    def _hardware(self, machine, name):
        light = machine.service.engine.lights[name]
        names = [led.names[-1] for led in light.driver.config.kernel_leds]
        if not names:
            return from_linear(
                light.config.wiring.emission(machine.models.model(light.driver.config).mean_ma)
            )
        return [None if name in self.absent else machine.sysfs[name].shows() for name in names]

    def _pixels(self, machine, name):
        light = machine.service.engine.lights[name]
        model = machine.models.model(light.driver.config)
        assert (
            sum(model.mean_ma) <= getattr(light.driver.config.output, "total_ma", math.inf) + 1e-6
        )
        return [*map(from_linear, light.config.wiring.pixel_emissions(model.mean_ma))]

    def _check_reports(self, machine):
        """Rule 5."""
        drivers = {f"/org/ledd1/driver/{n}": p for n, p in machine.objects("Driver").items()}
        for name, light in machine.objects("Light").items():
            real, is_lit = self._hardware(machine, name), light["Shown"] != "#000000"
            is_undimmed = self._dimmer() and light["Dimmer"]
            if not drivers[light["Driver"]]["Online"]:
                assert (is_lit, bool(drivers[light["Driver"]]["LastError"])) == (False, True), name
            elif isinstance(real, str):
                assert light["Shown"] == real, name
                assert light["Pixels"] == self._pixels(machine, name), name
            elif light["Warning"] or (light["Released"] and not light["Active"] and is_undimmed):
                assert any(real) or not is_lit, name
                assert (
                    is_lit or name == "ring" or not any(isinstance(r, int) and r for r in real)
                ), name
            else:
                assert (is_lit, "mmc0" in real) == (any(real), False), (name, real)

    def _view(self, machine):
        self._check_reports(machine)
        lights = machine.objects("Light")
        for name, light in lights.items():
            # Whether a covered trigger would be refused is known only once it has been tried.
            light["Requests"] = [r for r in light["Requests"] if r[1] not in NEVER_SHOWS]
            if not (self._dimmer() and light["Dimmer"]):
                light |= dict.fromkeys(("Active", "Value", "Dimmer", "DimmedBy"))
            light["Value"] = str(light["Value"])  # NaN is unlike itself
            del light["TriggerError"]
            light["real"] = self._hardware(machine, name)
        states = {
            name: (p["Active"], str(p["Value"])) for name, p in machine.objects("State").items()
        }
        return lights, states

    def _check_originals(self, machine, in_use=()):
        """Rule 4."""
        for name in self.originals.keys() - self.absent - set(in_use):
            assert doing(machine.sysfs[name]) == self.originals[name], name

    def _writes(self, machine):
        leds = (machine.sysfs[name] for name in sorted(self.originals.keys() - self.absent))
        drivers = machine.service.engine.board.drivers.values()
        models = (machine.models.model(driver) for driver in drivers if not driver.kernel_leds)
        return [*(len(led.writes) for led in leds), *(len(model.traffic) for model in models)]

    def step(self, event):
        self.story.append(event)
        is_quiet = getattr(self, event)()
        end_s = int(max(self.reloaded.now_s, self.restarted.now_s)) + self.rng.choice((2, 2, 4))
        views, writes = [], []
        for machine in self.both():
            machine.run_until(end_s + 0.25)
            first = self._view(machine)
            machine.run_until(end_s + 0.75)
            second = self._view(machine)
            for name, light in second[0].items():
                before = first[0][name]
                if light["Active"] == before["Active"] and light["Shown"] != before["Shown"]:
                    assert light["Moving"], name
                if light["Requests"][:1] and light["Requests"][0][1] == "solid":
                    assert not light["Moving"], name
            views.append((first, second))
            writes.append(self._writes(machine))
            machine.run_until(end_s + 1)
            drivers = machine.service.engine.board.drivers.values()
            self._check_originals(
                machine, [n for d in drivers for x in d.kernel_leds for n in x.names]
            )
            assert machine.crashes == []
        # The other twin may have a refused trigger still to try.
        assert not is_quiet or all(ours <= theirs for ours, theirs in zip(*writes, strict=True))
        ours, theirs = (dict(flat(view)) for view in views)
        assert [
            (k, ours.get(k), theirs.get(k)) for k in ours | theirs if ours.get(k) != theirs.get(k)
        ] == []

    def finish(self):
        """Every LED comes back when the board loses it, and when no board can be had."""
        machine = self.reloaded.use()
        machine.board_path.write_text("")
        assert machine.call("", "Manager", "Reload") == ""
        machine.run(1)
        self._check_originals(machine)
        assert (machine.stop(), [*machine.sysfs.runtime_dir.rglob("*.json")]) == (None, [])
        machine = self.restarted.use()
        machine.kill()
        machine.board_path.write_text("lihgts: {}")
        assert isinstance(machine.start(), ConfigError)
        self._check_originals(machine)


EVENTS = {
    **{"edit": 6, "restart": 3, "unrelated": 1, "refusal": 3, "play": 2, "control": 2},
    **{"silence": 2, "unsilence": 1, "dimmer": 1, "switch": 3, "fact": 3, "suspend": 1},
    **{"hotplug": 2, "meddle": 1, "number": 4, "level": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("LEDD_SEEDS", 16))))
def test_what_shows_follows_from_the_board_and_the_facts(seed, tmp_path, monkeypatch, caplog):
    twins = Twins(seed, tmp_path, monkeypatch)
    try:
        twins.step("fact")
        for event in twins.rng.choices([*EVENTS], EVENTS.values(), k=30):
            twins.step(event)
        twins.finish()
    except BaseException:
        print(twins.plan.text(), *(line[:150] for line in twins.story), sep="\n")
        raise
    finally:
        for machine in twins.both():
            if machine.service:
                machine.kill()
    assert [record.message for record in caplog.records if record.exc_info] == []
