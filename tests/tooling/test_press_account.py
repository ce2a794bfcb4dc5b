"""The soak excuses a lost press only on evidence for that press, and never a doubled or invented one."""

import pytest

from presses import Account, Evidence, Frame

UNEXPLAINED, SURPLUS = "lost with no explanation", "counted twice, or never made"
NO_UPLOAD = "its upload did not arrive, and "


def upload(time, outcome="intact"):
    return Frame(time, True, outcome, 1)


def read(time, code):
    return Frame(time, False, "intact", code)


def arrived(*times):
    """The count and the event of a press."""
    return {"counts": [(time - 0.05, time + 0.05) for time in times], "events": list(times)}


def outcomes(latched, presses, frames, **evidence):
    found = Account(Evidence(latched, presses=presses, frames=frames, **evidence)).outcomes()
    assert all(outcome.explained != outcome.words.startswith((UNEXPLAINED, SURPLUS, "an event")) for outcome in found)
    return [outcome.words for outcome in found]


@pytest.mark.parametrize("outcome, evidence, expected", [
    ("intact", arrived(10.02), ["delivered"]),
    ("intact", {}, [UNEXPLAINED]),
    ("intact", arrived(10.02, 10.2), ["delivered", SURPLUS]),
    ("intact", {**arrived(10.02), "events": [10.02, 10.02]},
     ["delivered", "an event that was sent twice, or never counted"]),
    ("intact", arrived(20), [UNEXPLAINED, SURPLUS]),
    ("intact", {"port_outages": [(9.9, 10.5)]}, ["its only report came while the adapter was unplugged"]),
    ("intact", {"port_outages": [(10.5, 11)], "reboots": [10.1], "broker_outages": [(9, 12)]}, [UNEXPLAINED]),
    ("lost", {}, ["its only report was lost on the wire"]),
    ("damaged", arrived(10.02), ["its only report was damaged on the wire", SURPLUS]),
    ("cut off", {"reboots": [10.011]}, ["its only report was cut off by a reboot"]),
    ("cut off", {"reboots": [9]}, [UNEXPLAINED]),
])
def test_a_press_that_is_reported_once(outcome, evidence, expected):
    assert outcomes(False, [10], [upload(10.01, outcome)], **evidence) == expected


@pytest.mark.parametrize("later, expected", [
    (11, "its report passed for that of the press before, and no read saw the finger"), (13, UNEXPLAINED)])
def test_a_reported_press_that_a_read_finds_may_take_the_next_report_for_its_own(later, expected):
    frames = [upload(10.01, "lost"), read(10.05, 1), upload(later + 0.01)]
    assert outcomes(False, [10, later], frames, **arrived(10.06)) == ["delivered", expected]


def test_a_doubled_press_does_not_make_up_for_a_lost_one():
    assert outcomes(False, [10, 12], [upload(10), upload(12)], **arrived(12.01, 12.2)) == [
        UNEXPLAINED, "delivered", SURPLUS]


@pytest.mark.parametrize("outages, gaps, excused", [
    ([(9, 12)], [(8, 13)], 1), ([(9, 12)], [(8, 13)] * 2, 2), ([(9, 12)], [(13, 14)], 0), ([(1, 2)], [(8, 13)], 0)])
def test_a_missing_event_needs_a_broker_restart_and_a_gap_in_seq_of_its_own(outages, gaps, excused):
    found = outcomes(False, [10, 11], [upload(10), upload(11)], counts=[(10, 10.1), (11, 11.1)],
                     broker_outages=outages, missing_events=gaps)
    assert found.count(UNEXPLAINED) == 2 - excused == sum("broker restart" not in words for words in found)


@pytest.mark.parametrize("frames, evidence, expected", [
    ([upload(10, "lost"), read(10.2, 1)], arrived(10.2), "delivered"),
    ([upload(10, "lost")], {}, UNEXPLAINED),
    ([upload(10, "lost")], {"reboots": [10.1]}, NO_UPLOAD + "a reboot wiped it before it was read"),
    ([upload(10, "lost")], {"reboots": [9.9, 16]}, UNEXPLAINED),
    ([upload(10, "lost"), read(10.05, 1)], {"reboots": [10.1]}, UNEXPLAINED),
    ([upload(10, "lost"), read(10.05, 1)], {"reboots": [10.1], "reads_needed": 2},
     NO_UPLOAD + "a reboot wiped it before it was read"),
    ([upload(10)], {"reboots": [10.1]}, UNEXPLAINED),
    ([upload(10)], {"reboots": [10.1], "timeouts": [(8, 8.1)]},
     "its upload passed for a reply that had timed out, and a reboot wiped it before it was read"),
    ([upload(10), read(10.2, 1)], {"timeouts": [(8, 8.1)]}, UNEXPLAINED),
    ([read(6, 0), upload(10, "lost"), read(10.2, 1)], {"stale_counts": [(10.2, 10.3)]},
     "found after the panel was out of reach, and counted as stale"),
    ([read(6, 0), upload(10, "lost"), read(10.2, 1)], {}, UNEXPLAINED),
    ([read(9, 0), upload(10, "lost"), read(10.2, 1)], {"stale_counts": [(10.2, 10.3)]}, UNEXPLAINED),
])
def test_a_press_that_stays_in_the_panels_memory(frames, evidence, expected):
    assert outcomes(True, [10], frames, **evidence) == [expected]


@pytest.mark.parametrize("frames, counted, expected", [
    ([upload(10, "lost"), upload(10.7)], [10.7],
     [NO_UPLOAD + "the button was pressed again before it was read", "delivered"]),
    ([upload(10), upload(10.7, "lost"), read(10.8, 0)], [10],
     ["delivered", NO_UPLOAD + "the press before was not yet cleared and checked"]),
    ([upload(10), read(10.1, 0), upload(10.7, "lost"), read(10.8, 1)], [10], ["delivered", UNEXPLAINED]),
    ([upload(10), upload(10.7), read(10.8, 0)], [10], ["delivered", UNEXPLAINED]),
    ([upload(10, "lost"), read(10.6, 1), upload(10.7), read(10.8, 0)], [10.6],
     ["delivered",
      "its upload passed for that of the press before, and the press before was not yet cleared and checked"]),
    ([upload(10, "lost"), upload(10.7, "lost"), read(10.9, 1)], [],
     [NO_UPLOAD + "the button was pressed again before it was read", UNEXPLAINED]),
])
def test_two_presses_in_one_variable(frames, counted, expected):
    assert outcomes(True, [10, 10.7], frames, **arrived(*counted)) == expected


def test_a_log_that_lacks_an_upload_is_refused():
    with pytest.raises(ValueError, match="1 uploads for 2 presses"):
        outcomes(True, [10, 11], [upload(10)])
