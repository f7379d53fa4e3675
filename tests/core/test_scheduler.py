import itertools

from kforest.core.scheduler import Task, interleave


def counting(name, log, turns=None):
    for work in itertools.islice(itertools.count(1), turns):
        log.append(name)
        yield float(work)


def order(turns, **paces):
    log = []
    tasks = [Task(counting(name, log), **pace) for name, pace in paces.items()]
    assert list(itertools.islice(interleave(tasks), turns)) == list(range(1, turns + 1))
    return "".join(log)


def test_work_is_divided_by_shares():
    assert order(9, a={}, b={"share": 2}) == "abbabbabb"


def test_a_head_start_is_in_the_task_s_own_work_and_a_delay_in_the_others():
    assert order(7, a={}, b={"share": 0.5, "head_start": 3}) == "bbbabaa"
    assert order(6, a={}, b={"delay": 2}) == "aaabab"


def test_only_a_decisive_task_ends_the_others():
    for decisive, expected in (False, "ababbb"), (True, "abab"):
        log = []
        list(
            interleave(
                [Task(counting("a", log, 2), decisive=decisive), Task(counting("b", log, 4))]
            )
        )
        assert "".join(log) == expected


def test_tasks_on_one_counter_pass_their_values_on():
    spent = []

    def spending(value, work):
        while True:
            spent.append(work)
            yield value

    turns = interleave([Task(spending("slow", 3)), Task(spending(None, 1))], lambda: sum(spent))
    assert list(itertools.islice(turns, 5)) == ["slow", None, None, None, "slow"]


def test_the_caller_gets_a_pause_between_the_end_of_a_task_and_the_next_turn():
    log = []
    assert next(interleave([Task(counting("a", log, 0)), Task(counting("b", log))])) == 0
    assert not log
