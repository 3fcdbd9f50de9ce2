"""The temporary sysfs keeps the kernel's rules. tests/vm/test_ports.py holds the kernel to them."""

import pytest

from ..kernel_cases import CASES, FakeKernel, run, steps_and_answers


@pytest.mark.parametrize(("led", "script"), CASES.values(), ids=CASES)
def test_it_answers_as_the_kernel_does(sysfs, led, script):
    steps, answers = steps_and_answers(script)
    found = run(FakeKernel(sysfs), led, steps)
    assert [*zip(steps, found, strict=True)] == [*zip(steps, answers, strict=True)]
