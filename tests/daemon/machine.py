"""A machine on a virtual clock, on which the daemon's own `Service` starts, reloads and stops.

Its LEDs are those of the temporary sysfs, and its chips, lines and PWMs are the simulator's. The
bus ends in this process, but every message is marshalled as for a real one.
"""

import asyncio
import os
import selectors
import shutil
import socket
from contextlib import suppress
from types import SimpleNamespace

from ledd.bus import BUS_NAME, PROPERTIES, connection
from ledd.bus.wire import Message, MessageType
from ledd.daemon import service, settings
from ledd.hardware import nodes, uevents
from ledd.hardware.leds import led, triggers
from ledd.hardware.linux import LinuxBackend
from ledd.sim.backend import SimBackend
from ledd.sim.clock import VirtualQueue
from ledd.states import objects

from ..fake_services import variant
from ..sysfs import Sysfs

CALLER, SENSOR = ":1.7", ":1.8"
LOGIND = ("/org/freedesktop/login1", "org.freedesktop.login1.Manager")


class Loop(asyncio.SelectorEventLoop):
    """Where another would sleep, this moves the machine's clock on."""

    def __init__(self, machine):
        class Selector(selectors.DefaultSelector):
            def select(self, timeout=None):
                if not (events := super().select(0)):
                    machine.now_s += timeout
                return events

        self.time = lambda: machine.now_s
        super().__init__(Selector())
        self.set_exception_handler(lambda _, context: machine.crashes.append(context))

    def run_in_executor(self, _executor, function, *arguments):
        async def run():
            return function(*arguments)

        return self.create_task(run())


class Wire:
    """One of the daemon's connections. The bus itself and a sensor's service answer its calls."""

    def __init__(self, machine, on_message, on_close):
        self._machine, self.deliver, self._on_close = machine, on_message, on_close
        self._awaited, self._serial = {}, 0
        self.expect_reply, self.forget_reply = self._awaited.__setitem__, self._forget

    async def connect(self):
        self._machine.wires.append(self)

    def _forget(self, serial):
        self._awaited.pop(serial, None)

    def post(self, message):
        message.serial = self._serial = self._serial + 1
        message._marshall()
        if message.message_type is MessageType.METHOD_CALL:
            asyncio.get_running_loop().call_soon(self._answer, message)
        else:
            self._machine.messages.append(message)
        return True

    def _answer(self, call):
        answers = {
            "AddMatch": ("", []),
            "RemoveMatch": ("", []),
            "RequestName": ("u", [1]),
            "NameHasOwner": ("b", [call.body == [CALLER]]),
            "GetNameOwner": ("s", [SENSOR]),
        }
        if call.destination == SENSOR:
            answers["Get"] = "v", [variant(self._machine.facts[call.body[1]])]
        if call.member in answers:
            reply = Message.new_method_return(call, *answers[call.member])
        else:
            reply = Message.new_error(call, "org.freedesktop.DBus.Error.ServiceUnknown", "absent")
        reply.sender = call.destination
        self._awaited.pop(call.serial, lambda *_: None)(reply, None)

    def close(self):
        if self in self._machine.wires:
            self._machine.wires.remove(self)
            self._on_close()


class Backend(LinuxBackend):
    def __init__(self, machine):
        super().__init__(str(machine.sysfs.runtime_dir))
        self.time, self.sleep = machine.models.time, machine.models.sleep
        self.open_i2c, self.open_pin = machine.models.open_i2c, machine.models.open_pin
        self.open_spi = machine.models.open_spi


class Machine:
    """Several can exist at once. Each must be entered with `use` before it is touched."""

    def __init__(self, folder, monkeypatch):
        self.folder, self._patch = folder, monkeypatch
        self.now_s, self.slept_s, self.facts = 100.0, 0.0, {}
        self.wires, self.messages, self.crashes, self._serial = [], [], [], 0
        self.sysfs = Sysfs(folder, monkeypatch)
        self.sysfs.on_uevent = self.send_uevent
        self.models = SimBackend(lambda: self.now_s, lambda _: None, record=True)
        self.board_path, self.service, self._netlink = folder / "board.yaml", None, None
        self._is_dead = False
        (folder / "dev").mkdir(parents=True)

    def use(self):
        machine, patch = self, self._patch.setattr

        class Queue(VirtualQueue):
            def __init__(self):
                super().__init__(asyncio.get_running_loop())

            def _serve(self, job):
                if not machine._is_dead:
                    super()._serve(job)

        self.sysfs.use()
        clock = SimpleNamespace(
            monotonic=lambda: self.now_s,
            sleep=lambda _: None,
            time=lambda: self.now_s + self.slept_s,
        )
        netlink = SimpleNamespace(**{**vars(socket), "socket": self._open_netlink})
        for module in (led, triggers, objects):
            patch(module, "time", clock)
        patch(led, "_RETAKES_WITHIN_S", 4)
        patch(settings, "SPARE_SAVES", 1000)
        patch(nodes, "DEV", str(self.folder / "dev"))
        patch(uevents, "socket", netlink)
        patch(service, "ThreadQueue", Queue)
        patch(service, "suspended_s", lambda: self.slept_s)
        patch(connection, "Wire", lambda _address, _fds, *callbacks: Wire(self, *callbacks))
        return self

    def _open_netlink(self, *_):
        class Netlink(socket.socket):
            def bind(self, _address):
                pass

        self._netlink, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._netlink.setblocking(False)
        return Netlink(fileno=theirs.detach())

    def send_uevent(self, action, name, subsystem="leds"):
        path = f"/devices/platform/{subsystem}/{name}"
        fields = [
            f"{action}@{path}",
            f"ACTION={action}",
            f"DEVPATH={path}",
            f"SUBSYSTEM={subsystem}",
        ]
        fields += ["TRIGGER=x"] * (action == "change") + ["SEQNUM=1"]
        if self.service and self._netlink and not self._is_dead:
            with suppress(OSError):  # a daemon that stops no longer listens
                self._netlink.send("\0".join(fields).encode())

    # The daemon's life.

    def start(self):
        """Gives the error with which it has ended, if so."""

        async def run():
            paths = str(self.board_path), str(self.folder / "state")
            runtime_dir = str(self.sysfs.runtime_dir)
            self.service = service.Service(
                *paths, Backend(self), session=True, runtime_dir=runtime_dir
            )
            await self.service.run()

        self._loop, self._is_dead = Loop(self), False
        self._task = self._loop.create_task(run())
        while not (self._task.done() or (self.service and self.service.ready.is_set())):
            self.run(0.001)
        return self._end() if self._task.done() else None

    def stop(self):
        self.service.stop()
        return self._end()

    def kill(self):
        """It is left to wind down, but none of that reaches a device or a file."""
        self._is_dead, kept = True, self.folder / "kept"
        folders = [path for path in (self.folder / "run", self.folder / "state") if path.exists()]
        for folder in folders:
            shutil.copytree(folder, kept / folder.name)
        now_s, count = self.now_s, len(self.messages)
        self.stop()
        for folder in (self.folder / "run", self.folder / "state"):
            shutil.rmtree(folder, ignore_errors=True)
        for folder in folders:
            os.rename(kept / folder.name, folder)
        self.now_s, self.messages[count:] = now_s, []

    def _end(self):
        self._loop.run_until_complete(asyncio.wait([self._task]))
        for task in asyncio.all_tasks(self._loop):
            task.cancel()
        self.run(0)
        self._loop.close()
        if self._netlink:
            self._netlink.close()
        self.service = self._netlink = None
        return self._task.exception()

    def run(self, duration_s):
        self._loop.run_until_complete(asyncio.sleep(duration_s))

    def run_until(self, time_s):
        assert time_s >= self.now_s
        self.run(time_s - self.now_s)

    def prepare_for_sleep(self, is_sleeping):
        self._signal(*LOGIND, "PrepareForSleep", "b", [is_sleeping])
        self.run(0.05)

    def suspend(self, duration_s):
        self.prepare_for_sleep(True)
        self.slept_s += duration_s
        self.prepare_for_sleep(False)

    # Its bus.

    def _signal(self, *fields):
        (signal := Message.new_signal(*fields)).sender = SENSOR
        for wire in self.wires[:]:
            self._loop.call_soon(wire.deliver, signal)

    def set_fact(self, name, value):
        self.facts[name] = value
        body = ["org.example", {name: variant(value)}, []]
        self._signal("/", PROPERTIES, "PropertiesChanged", "sa{sv}as", body)

    def send(self, path, interface, member, signature="", *body, sender=CALLER):
        """Gives a function that waits for the reply."""
        self._serial = serial = self._serial + 1
        interface = interface if "." in interface else f"{BUS_NAME}.{interface}"
        fields = BUS_NAME, f"/org/ledd1/{path}".rstrip("/"), interface, member
        call = Message(*fields, signature=signature, body=[*body], serial=serial, sender=sender)
        self._loop.call_soon(self.wires[0].deliver, call)

        def reply():
            for _ in range(3000):
                self.run(0)
                if found := next(
                    (m for m in self.messages[::-1] if m.reply_serial == serial), None
                ):
                    self.messages.remove(found)
                    return found
                self.run(0.001)
            raise AssertionError(f"no reply to {member}")

        return reply

    def call(self, *arguments):
        """Gives the last part of the error's name, if there is one."""
        return (self.send(*arguments)().error_name or "").rpartition(".")[2]

    def objects(self, kind):
        """The properties of each light, driver or state by its name, as GetAll would give them."""
        tree, interface = self.service._server.tree, f"{BUS_NAME}.{kind}"
        found = [item for item in tree.objects.values() if interface == item.INTERFACE]
        specs = tree.interfaces[interface].properties.items() if found else ()
        return {x.name: {name: getattr(x, spec.attribute) for name, spec in specs} for x in found}

    def take_signals(self):
        signals, self.messages = self.messages, []
        return [(signal.path, signal.member, signal.body) for signal in signals if signal.member]

    def files(self):
        paths = (path for name in ("run", "state") for path in (self.folder / name).rglob("*"))
        return {path: path.read_bytes() for path in paths if path.is_file()}
