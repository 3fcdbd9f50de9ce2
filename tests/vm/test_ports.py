"""Port LEDs and vendors' LEDs, and the proof that the temporary sysfs has the kernel's rules."""

import json
import shutil

import pytest

from .. import kernel_cases
from ..kernel_cases import CASES, FakeKernel, random_steps, steps_and_answers
from ..sysfs import Sysfs
from .guest import SHARE_IN_GUEST
from .leds import Vendors


@pytest.fixture
def vendors(guest, ledd):
    with Vendors(guest) as vendors:
        yield vendors
        ledd.stop()


def on_the_kernel(guest, cases):
    shutil.copy(kernel_cases.__file__, guest.share)
    command = f"python3 {SHARE_IN_GUEST}/kernel_cases.py"
    return json.loads(guest.run(command, stdin=json.dumps(cases), timeout_s=300).stdout)


def differences(steps, found, expected):
    rows = enumerate(zip(steps, found, expected, strict=True))
    return [
        (steps[max(0, n - 12) : n + 1], is_, should)
        for n, (_, is_, should) in rows
        if is_ != should
    ]


def test_the_kernel_gives_the_answers_that_the_temporary_sysfs_does(guest, vendors):
    scripts = [(led, *steps_and_answers(script)) for led, script in CASES.values()]
    found = on_the_kernel(guest, [(led, steps) for led, steps, _ in scripts])
    wrong = [differences(s, f, answers) for (_, s, answers), f in zip(scripts, found, strict=True)]
    assert [case for case in wrong if case] == []


def test_both_answer_random_writes_alike(guest, vendors, tmp_path, monkeypatch):
    cases, wrong = [random_steps(seed) for seed in range(18)], []
    for seed, ((led, steps), real) in enumerate(
        zip(cases, on_the_kernel(guest, cases), strict=True)
    ):
        with monkeypatch.context() as patch:
            fake = kernel_cases.run(FakeKernel(Sysfs(tmp_path / str(seed), patch)), led, steps)
        wrong += [(seed, led, *first) for first in differences(steps, real, fake)[:1]]
    assert wrong == []
