"""Two ways to spend a budget of evaluations. Each yields one verdict per evaluation, for ever."""

import itertools
from collections.abc import Iterator

from kforest.protocol import Progress, ignore_progress

from .dice import Dice, random_draft
from .judging import Judge, Verdict
from .mutations import mutate

SAMPLES = 50  # before a climb starts
TEMPERATURE = 0.02  # a step that loses this share of the ratio is taken once in e times
PATIENCE = 1500  # steps without a new record before a climb is given up


def sample(judge: Judge, dice: Dice) -> Iterator[Verdict]:
    while True:
        yield judge(random_draft(dice))


def climb(judge: Judge, dice: Dice) -> Iterator[Verdict]:
    """From the worst of a few random drafts, a Metropolis walk over mutations."""
    while True:
        starts = []
        for _ in range(SAMPLES):
            starts.append(judge(random_draft(dice)))
            yield starts[-1]
        current = max(starts, key=lambda verdict: verdict.ratio)
        record, idle = current.ratio, 0
        while idle < PATIENCE:
            step = judge(mutate(current, dice))
            yield step
            if step.ratio >= current.ratio * (1 - dice.rng.exponential(TEMPERATURE)):
                current = step
            record, idle = (step.ratio, 0) if step.ratio > record else (record, idle + 1)


STRATEGIES = {"hunt": climb, "random": sample}


def spend(
    steps: Iterator[Verdict], evaluations: int, progress: Progress = ignore_progress
) -> float:
    """The worst ratio within the budget. A failure ends the search, as nothing is worse."""
    worst = 0.0
    for done, verdict in enumerate(itertools.islice(steps, evaluations), 1):
        worst = max(worst, verdict.ratio)
        progress(done / evaluations)
        if verdict.failure is not None:
            break
    return worst
