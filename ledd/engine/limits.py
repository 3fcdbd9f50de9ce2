"""What all requests together may take, which bounds the daemon's memory and its replies."""

from collections.abc import Collection, Mapping, Sequence

from ledd.engine.entities import Light
from ledd.errors import LimitError
from ledd.light.arbiter import MAX_REQUESTS, Look
from ledd.light.patterns import Pattern

MAX_REQUESTS_IN_ALL = 256 * MAX_REQUESTS
MAX_TEXT_STEPS_IN_ALL = 1 << 17


def check_room(
    board: Collection[Light],
    lights: Sequence[Light],
    tag: str,
    look: Look,
    named: Mapping[str, Pattern],
) -> None:
    for light in lights:
        if not light.arbiter.has_room_for(tag):
            raise LimitError(f"light {light.name} has {MAX_REQUESTS} requests; stop one first")
    added = sum(tag not in light.arbiter.requests for light in lights)
    if added + sum(len(light.arbiter.requests) for light in board) > MAX_REQUESTS_IN_ALL:
        raise LimitError(f"all lights together hold {MAX_REQUESTS_IN_ALL} requests at most")
    if named.get(look.name) is look.pattern:
        return
    targets = set(lights)
    # The lights of one call share its pattern.
    steps = {
        id(request.look.pattern): len(request.look.pattern.steps)
        for light in board
        for request in light.arbiter.requests.values()
        if request.look.name not in named and not (request.tag == tag and light in targets)
    }
    if sum(steps.values()) + len(look.pattern.steps) > MAX_TEXT_STEPS_IN_ALL:
        raise LimitError(
            f"all requests together hold {MAX_TEXT_STEPS_IN_ALL} steps of pattern text at most; "
            "stop some, or put the pattern in the board file"
        )
