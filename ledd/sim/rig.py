"""The daemon's engine and a simulated board on a virtual clock."""

from functools import partial

from ledd.board.model import Board
from ledd.engine.core import Engine
from ledd.sim.backend import SimBackend
from ledd.sim.clock import VirtualClock, VirtualQueue
from ledd.sim.model import Model

SETTLE_S = 0.02  # for every chip of a small board to take one update


class Rig:
    """A board that runs as fast as it can be computed."""

    def __init__(
        self,
        board: Board,
        bus_hz: float = 100_000,
        start_s: float = 0.0,
        runtime_dir: str | None = None,
    ) -> None:
        self.clock = VirtualClock(start_s)
        self.backend = SimBackend(self.clock.time, self.clock.sleep, bus_hz, record=True)
        self.suspended_s = 0.0
        new_queue = partial(VirtualQueue, self.clock)
        self.engine = Engine(
            self.clock, self.backend, new_queue, lambda: self.suspended_s, runtime_dir
        )
        self.engine.load(board)
        self.run()

    def run(self, duration_s: float = SETTLE_S) -> None:
        self.clock.run(duration_s)

    def model(self, driver: str) -> Model:
        return self.backend.model(self.engine.drivers[driver].config)
