import random
import threading
import time
import warnings
from functools import partial

import pytest

from simcore.campaign.crew import Crew, Rank
from simcore.core.errors import collect_warnings, warn

THREADS = pytest.mark.parametrize("threads", [1, 2, 6])


@THREADS
@pytest.mark.parametrize("seed", range(5))
def test_every_task_runs_once_and_after_those_it_follows(threads, seed):
    draw, ended, tasks, at_home = random.Random(seed), [], [], []

    def work(index, after, rank):
        assert set(after) <= set(ended)
        if rank == Rank.HOME:
            at_home.append(threading.current_thread() is threading.main_thread())
        time.sleep(0.0005 * (index % 3))
        ended.append(index)
        return index

    with Crew(threads) as crew:
        for index in range(60):
            after, rank = draw.sample(range(index), min(index, 2)), Rank(draw.randrange(4))
            tasks.append(
                crew.add(partial(work, index, after, rank), rank, [tasks[k] for k in after])
            )
        assert crew.wait(tasks[30]) == 30
        crew.finish()
    assert sorted(ended) == list(range(60))
    assert at_home
    assert all(at_home)


def test_the_most_urgent_goes_first_and_an_optional_task_is_dropped():
    order = []
    with Crew(1) as crew:
        spare = crew.add(partial(order.append, "spare"), Rank.OPTIONAL)
        for name, rank in (("a", Rank.USUAL), ("b", Rank.USUAL), ("c", Rank.URGENT)):
            crew.add(partial(order.append, name), rank, [spare])
        crew.finish()
    assert order == ["c", "a", "b"]


def test_an_optional_task_that_has_begun_is_waited_for():
    begun, order = threading.Event(), []

    def slow():
        begun.set()
        time.sleep(0.05)
        order.append("spare")

    with Crew(2) as crew:
        spare = crew.add(slow, Rank.OPTIONAL)
        begun.wait()
        crew.wait(crew.add(partial(order.append, "next"), Rank.URGENT, [spare]))
    assert order == ["spare", "next"]


@THREADS
def test_tasks_share_out_their_parts(threads):
    with Crew(threads) as crew:
        parts = [[partial(pow, base, power) for power in range(9)] for base in range(8)]
        tasks = [crew.add(partial(crew.share, own), Rank.USUAL) for own in parts]
        found = [crew.wait(task) for task in tasks]
    assert found == [[base**power for power in range(9)] for base in range(8)]


@THREADS
@pytest.mark.parametrize("fails", [0, 7, 19])
def test_a_failure_is_raised_and_nothing_that_follows_it_happens(threads, fails):
    order, task, before = [], None, threading.active_count()

    def part(index):
        if index == fails:
            raise KeyError(index)

    def work(index):
        crew.share([partial(part, index), partial(time.sleep, 0.001)])
        order.append(index)

    with Crew(threads) as crew:
        for index in range(20):
            task = crew.add(partial(work, index), Rank.SOON, [task])
        with pytest.raises(KeyError):
            crew.finish()
    assert order == list(range(fails))
    assert threading.active_count() == before


def test_another_threads_warning_is_collected():
    said = threading.Event()
    with collect_warnings() as messages, warnings.catch_warnings(action="ignore"), Crew(2) as crew:
        crew.add(lambda: (warn("mind"), said.set()), Rank.USUAL)
        said.wait()
    assert messages == ["mind"]
