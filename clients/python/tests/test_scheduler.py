import dataclasses
import itertools

import pytest
from support import REPOSITORY, serve

import simeval
from simeval import Client, _messages, events

PLANT = f"plant:{REPOSITORY / 'examples/plant'}"


@pytest.fixture(scope="module")
def scheduler():
    with serve(PLANT) as address, Client(address) as client:
        yield client


@pytest.fixture
def run(scheduler):
    opened = scheduler.open_run("shift")
    yield opened
    opened.close()


def places(operations):
    return {(each.order, each.stage, each.unit, each.start) for each in operations}


def test_a_breakdown_is_repaired_at_once_from_the_schedule_that_was_followed(run):
    before = run.schedule
    hit = next(each for each in before.operations if each.unit == "Dryer")
    time = hit.start + 0.25
    after = run.report(events.Breakdown(time=time, unit="Dryer", duration=3))

    started = [each for each in after.operations if each.state != "planned"]
    assert places(started) == places(each for each in before.operations if each.start < time)
    assert (
        dataclasses.replace(hit, end=hit.end + 3, released=hit.end + 3, paused=3, state="running")
        in started
    )
    assert (
        simeval.Outage(unit="Dryer", start=time, end=time + 3, cause="breakdown") in after.outages
    )
    assert min(each.start for each in after.operations if each.state == "planned") >= time
    assert (after.time, after.events, after.stored) == (time, 1, False)


def test_a_subscriber_gets_better_schedules_until_the_run_is_closed(scheduler):
    run = scheduler.open_run("watched")
    first, schedules = run.schedule, run.watch()
    better = next(each for each in schedules if each.value < first.value)
    assert better.objective == "max_lateness" and better.revision > first.revision
    assert [each.value <= better.value for each in itertools.islice(run.watch(), 1)] == [True]
    assert len(list(run.watch(timeout=0.3))) < 100
    last = run.close()
    assert all(last.value <= each.value <= better.value for each in schedules)
    with pytest.raises(simeval.UnknownRunError):
        run.best()


def test_every_kind_of_event_has_a_class_with_its_fields():
    message = _messages.message_class("Event").DESCRIPTOR
    for kind in message.oneofs_by_name["kind"].fields:
        ours = dataclasses.fields(getattr(events, kind.message_type.name))
        assert {each.name for each in ours} == {"id", "time", *kind.message_type.fields_by_name}


def test_a_run_can_be_tracked_by_reports(scheduler):
    run = scheduler.open_run(
        "reported", tracking="reports", algorithm="ga", parameters={"elites": 4}
    )
    schedule = run.report(
        events.RushOrder(time=0, order="R", product="Cocoa", due=0),
        events.Started(time=0.5, order="R", unit="Mixer 2"),
        events.Finished(time=2, unit="Mixer 2"),
        events.Progress(time=3),
    )
    run.close()
    (done,) = (each for each in schedule.operations if each.state != "planned")
    assert (done.order, done.start, done.end, done.state) == ("R", 0.5, 2, "finished")
    assert schedule.figures["max_lateness"] >= 4


def test_refusals_have_their_own_errors(scheduler, run):
    run.report(events.Progress(time=1))
    with pytest.raises(simeval.InvalidRequestError, match='no unit "Oven"'):
        run.report(events.Repair(time=2, unit="Oven"))
    with pytest.raises(simeval.ContradictionError, match="clock is at 1 h"):
        run.report(events.Progress(time=0.5))
    with pytest.raises(simeval.ContradictionError, match="other settings"):
        scheduler.open_run("shift", seed=1)
    with pytest.raises(simeval.UnknownModelError):
        scheduler.open_run("other", "flowshop")
    with pytest.raises(TypeError, match="simeval.events"):
        run.report([events.Progress(time=2)])
    assert scheduler.runs() == {"shift": "plant"}
    assert scheduler.run("shift").schedule.time == 1
