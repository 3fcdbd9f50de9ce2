"""What users' programs send to the release, on boards/demo.yaml."""

from ledd.bus.wire import Variant

COMMAND_LINES = """
set status 000080
set Status 30%
set status 0,4 red
set status +10%
set rgb 10%-
set status -15%
set front 'rgb(0, 0, 255)' +20%
set status 123 1
set status '#F80' --fade 1 --curve ease-in --wait
set all --fade=50ms 0.5 --curve 'cubic-bezier(0.4,0,0.2,1)' --wait
set status 'light blue' 1 --curve hardware
dimmer 50%
dimmer 25%-
dimmer +0.25
play status blink
play front breathe --tag mail --color blue --brightness 50% --priority 150 --period 2s --repeat 0
play panel '0 500 255 500' --for 1h
play keys solid --tag brief --priority 999 --for 10 --wait
play keys heartbeat --tag busy -- sh -c 'exit 7'
stop all mail
stop status unknown
identify keys --for 10ms
reload
off status
off
set statsu red
set status ornage
set status 40
play status breath
"""

_STATUS, _CONTROL = "/light/status", "org.ledd1.Control"
_OPTIONS = {
    "color": Variant("s", "lime"),
    "brightness": Variant("d", 0.5),
    "priority": Variant("i", 7),
    "period_ms": Variant("u", 2000),
    "repeat": Variant("u", 0),
    "timeout_ms": Variant("t", 3_600_000),
    "bound": Variant("b", True),
}


def _play(path, tag, pattern, options):
    return path, _CONTROL, "Play", "ssa{sv}", tag, pattern, options


def _write(path, kind, name, signature, value):
    arguments = (f"org.ledd1.{kind}", name, Variant(signature, value))
    return path, "org.freedesktop.DBus.Properties", "Set", "ssv", *arguments


CALLS = {
    "set": (_STATUS, _CONTROL, "Set", "sd", "teal", 0.5),
    "set without a colour": ("/driver/rgb", _CONTROL, "Set", "sd", "", 0.25),
    "fade": ("/group/front", _CONTROL, "Fade", "sdus", "ff8000", 1.0, 3_600_000, "ease-out"),
    "fade at once": ("", _CONTROL, "Fade", "sdus", "", 0.75, 0, ""),
    "write Color": _write(_STATUS, "Light", "Color", "s", "blue"),
    "write Brightness": _write(_STATUS, "Light", "Brightness", "i", 1),
    "write Dimmer": _write("", "Manager", "Dimmer", "d", 0.3),
    "play with every option": _play(_STATUS, "a", "breathe", _OPTIONS),
    "play over it": _play("/group/front", "b", "0 500 255 500", {}),
    "replace": _play(_STATUS, "b", "mail", {}),
    "stop": ("", _CONTROL, "Stop", "s", "b"),
    "stop nothing": (_STATUS, _CONTROL, "Stop", "s", "unknown"),
    "reset": ("/driver/pump", "org.ledd1.Driver", "Reset", ""),
    "end identify": ("/driver/rgb", "org.ledd1.Driver", "Identify", "su", "LED1", 0),
    "reload": ("", "org.ledd1.Manager", "Reload", ""),
    "bad colour": (_STATUS, _CONTROL, "Set", "sd", "ornage", 1.0),
    "bad brightness": (_STATUS, _CONTROL, "Set", "sd", "red", 1.5),
    "bad signature": (_STATUS, _CONTROL, "Set", "s", "red"),
    "bad option": _play(_STATUS, "c", "solid", {"colour": Variant("s", "red")}),
    "long tag": _play(_STATUS, "c" * 256, "solid", {}),
    "large call": _play(_STATUS, "c", "0" * 70_000, {}),
    "unknown object": ("/light/nothing", _CONTROL, "Off", ""),
    "unknown interface": (_STATUS, "org.ledd1.Nothing", "Off", ""),
    "unknown method": (_STATUS, _CONTROL, "Nothing", ""),
    "unknown property": _write(_STATUS, "Light", "Nothing", "s", ""),
    "read-only property": _write(_STATUS, "Light", "Name", "s", ""),
    "off": ("", _CONTROL, "Off", ""),
}

NOTIFICATIONS = (  # app, urgency, category and summary
    ("other", 1, "", "hello"),
    ("other", 2, "", "hello"),
    ("mpv", 1, "", "playing"),
    ("Spotify, mpv", 1, "", "playing"),
    ("Mail", 1, "email.arrived", "new"),
    ("My Calendar", 1, "", "Lunch in 5 minutes"),
    ("ci.example", 0, "transfer.complete", "done"),
    ("other", 1, "", "[Build] failed"),
    ("other", 1, "", "build"),
)

# For release 1.1.0, on boards/1.1.0/every-key.yaml.
LATER_COMMAND_LINES = """
set ring hsl(30,100%,50%) 50%
set ring blue
toggle ring
on ring
set indicators +10%
release act
state busy on
state both on --by me --for 1h
state both off --by you
state busy off --for 1h
stop ring state:both
state both on
state busy -- sh -c 'exit 7'
state app off
state bussy on
state busy maybe
stop wan
play indicators code-1 --tag t --repeat forever --restart
off line --fade 1ms
state both off
reload
"""


def _switch(state, *arguments):
    return f"/state/{state}", "org.ledd1.State", "Switch", "bsu", *arguments


LATER_CALLS = {
    "step": ("/indicators", _CONTROL, "Step", "du", 0.5, 0),
    "recolor": ("/light/ring", _CONTROL, "Recolor", "su", "teal", 0),
    "adjust": ("/light/ring", _CONTROL, "Adjust", "sdus", "red", -0.25, 0, ""),
    "toggle": ("/light/glow", _CONTROL, "Toggle", "u", 0),
    "on": ("/light/glow", _CONTROL, "On", "u", 0),
    "release": ("", _CONTROL, "Release", ""),
    "step the dimmer": ("", "org.ledd1.Manager", "StepDimmer", "d", -0.5),
    "switch": _switch("busy", True, "me", 3_600_000),
    "hold": ("/state/both", "org.ledd1.State", "Hold", "b", True),
    "write Active": _write("/state/busy", "State", "Active", "b", False),
    "switch a condition off": _switch("app", False, "", 0),
    "stop all": ("", _CONTROL, "StopAll", ""),
    "fade off": ("", _CONTROL, "FadeOff", "u", 0),
}

# For release 1.2.0, on boards/1.2.0/triggers-and-files.yaml.
THIRD_COMMAND_LINES = """
state one on
state two 1
state two 0
state ready off
stop all state:ready
state ready on
off
unsilence act
play act trigger:timer --tag t
play both bar --tag t
play both chase --tag t
stop both t
reload
"""
THIRD_CALLS = {
    "play a trigger": _play("/light/act", "t", "slow", {}),
    "stop all": ("", _CONTROL, "StopAll", ""),
    "unsilence": ("/light/act", _CONTROL, "Unsilence", ""),
    "switch a rival": _switch("one", True, "", 0),
}
