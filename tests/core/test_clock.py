import dataclasses
import math
import time

from kforest.core.context import Context, clock, off_the_clock


def test_time_off_the_clock_counts_once_and_puts_off_earlier_deadlines(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr("kforest.core.context._stopped_seconds", 0.0)
    context = Context.start(time_limit=5)
    with off_the_clock():
        now[0] += 3
        with off_the_clock():
            now[0] += 4
    now[0] += 1
    assert (clock(), context.deadline, context.remaining()) == (101, 112, 4)
    assert not context.expired()
    assert dataclasses.replace(context, seed=1).deadline == 112
    assert Context(deadline=110).remaining() == 2
    assert Context().deadline == math.inf
