"""Decides what became of each press of one button, from the evidence for that press alone.

Times are seconds of the wall clock. A span is (after, before): something happened between two readings.
"""

import itertools
import math
from collections import namedtuple
from dataclasses import dataclass, field

DELIVERED = "delivered"
PRESSED_AGAIN = "the button was pressed again before it was read"
# A frame from the panel. `code` is what it says of the button, or None if it is about something else.
Frame = namedtuple("Frame", "time uploaded outcome code")
Outcome = namedtuple("Outcome", "time words explained")

ROUNDING = 0.002  # Logs give milliseconds.
IN_FLIGHT = 0.1  # From the making of a reply to its arrival, when it is late and split.
SLOWEST_COUNT = 1  # From a frame's arrival to the count that it causes.
LONGEST_UNREAD = 5  # No fault of the soak's keeps a button from being read for longer.
# The gateway's own limits: how late it expects an upload or a reply, and when a press is too old to act on.
LATEST_UPLOAD, LATEST_REPLY, STALE_AFTER = 2, 5, 3


@dataclass
class Evidence:
    latched: bool  # Whether a press stays in the panel's memory until the gateway clears it.
    reads_needed: int = 1  # Without a CRC, the gateway believes the second read.
    # From the simulator's log.
    presses: list = field(default_factory=list)
    frames: list = field(default_factory=list)
    reboots: list = field(default_factory=list)
    port_outages: list = field(default_factory=list)
    # From the gateway: a span for each step of a counter, and for each `seq` that no event had.
    counts: list = field(default_factory=list)
    stale_counts: list = field(default_factory=list)
    timeouts: list = field(default_factory=list)
    events: list = field(default_factory=list)
    missing_events: list = field(default_factory=list)
    broker_outages: list = field(default_factory=list)


@dataclass
class Press:
    time: float
    next_time: float
    upload: Frame
    carriers: list  # The frames that told of it and arrived intact.
    counted: float = None
    outcome: str = None


def overlap(one, other):
    return one[0] - ROUNDING <= other[1] and other[0] - ROUNDING <= one[1]


def within(time, span):
    return overlap((time, time), span)


def take(items, fits):
    """Removes and returns the first that fits, so that no evidence serves two presses."""
    found = next(filter(fits, items), None)
    if found is not None:
        items.remove(found)
    return found


class Account:
    def __init__(self, evidence):
        self.evidence = evidence
        self.events, self.missing_events = list(evidence.events), list(evidence.missing_events)
        self.stale_counts = list(evidence.stale_counts)
        intact = [frame for frame in evidence.frames if frame.outcome == "intact"]
        self.heard = [frame for frame in intact if self.port_was_open(frame)]
        readings = [frame for frame in intact if frame.code and not frame.uploaded]
        # Each press makes one upload, and the panel keeps their order.
        uploads = [frame for frame in evidence.frames if frame.code and frame.uploaded]
        if len(uploads) != len(evidence.presses):
            raise ValueError(f"the simulator logged {len(uploads)} uploads for {len(evidence.presses)} presses")
        self.presses = []
        for (time, next_time), upload in zip(itertools.pairwise([*evidence.presses, math.inf]), uploads):
            carriers = [frame for frame in readings if time <= frame.time < next_time + IN_FLIGHT]
            self.presses.append(Press(time, next_time, upload, carriers + [upload] * (upload.outcome == "intact")))

    def port_was_open(self, frame):
        return not any(within(frame.time, outage) for outage in self.evidence.port_outages)

    def outcomes(self):
        """One for each press, and one for each count or event that no press accounts for."""
        surplus = [Outcome(span[1], "counted twice, or never made", False)
                   for span in self.evidence.counts if not self.match_count(span)]
        surplus += [Outcome(time, "an event that was sent twice, or never counted", False) for time in self.events]
        for earlier, press in itertools.pairwise([None, *self.presses]):
            if press.outcome is None:
                press.outcome = (self.latch_loss if self.evidence.latched else self.report_loss)(press, earlier)
        return sorted(surplus + [Outcome(press.time, press.outcome or "lost with no explanation", bool(press.outcome))
                                 for press in self.presses])

    def match_count(self, span):
        """Gives a count to the latest press that the gateway had just been told of."""
        event = take(self.events, lambda time: within(time, span))
        after, before = span if event is None else (event, event)
        for press in reversed(self.presses):
            if press.outcome is None and any(within(frame.time, (after - SLOWEST_COUNT, before))
                                             for frame in press.carriers):
                press.counted = before
                press.outcome = self.event_loss(span) if event is None else DELIVERED
                return True
        return False

    def event_loss(self, span):
        if (any(overlap(span, outage) for outage in self.evidence.broker_outages)
                and take(self.missing_events, lambda gap: overlap(span, gap))):
            return "reached Modbus; its event fell into a broker restart and left a gap in seq"
        return ""

    def report_loss(self, press, earlier):
        """The panel reports such a press once, and keeps no trace of it after the finger has lifted."""
        if self.upload_was_due(earlier, press.upload.time) and not self.readings_of(press, press.next_time):
            return "its report passed for that of the press before, and no read saw the finger"
        if press.upload.outcome == "intact":
            return "" if self.port_was_open(press.upload) else "its only report came while the adapter was unplugged"
        if press.upload.outcome == "cut off":
            rebooted = any(within(press.upload.time, (time - IN_FLIGHT, time)) for time in self.evidence.reboots)
            return "its only report was cut off by a reboot" if rebooted else ""
        return f"its only report was {press.upload.outcome} on the wire"

    def latch_loss(self, press, earlier):
        if self.was_out_of_reach(press) and take(
                self.stale_counts, lambda span: any(within(frame.time, (span[0] - SLOWEST_COUNT, span[1]))
                                                    for frame in press.carriers)):
            return "found after the panel was out of reach, and counted as stale"
        upload, latch = self.upload_loss(press, earlier), self.memory_loss(press, earlier)
        return f"{upload}, and {latch}" if upload and latch else ""

    def upload_loss(self, press, earlier):
        """An upload has the bytes of a reply. Where it may be another frame, the gateway goes by the memory."""
        if press.upload not in self.heard:
            return "its upload did not arrive"
        if self.upload_was_due(earlier, press.upload.time):
            return "its upload passed for that of the press before"
        if any(overlap(span, (press.upload.time - LATEST_REPLY, press.upload.time)) for span in self.evidence.timeouts):
            return "its upload passed for a reply that had timed out"
        return ""

    def memory_loss(self, press, earlier):
        if earlier and self.was_still_set(earlier, press.time):
            return "the press before was not yet cleared and checked"
        end = min([press.next_time, *(time for time in self.evidence.reboots if time >= press.time)])
        needed = 2 if self.upload_was_due(earlier, press.time) else self.evidence.reads_needed
        if end - press.time > LONGEST_UNREAD or len(self.readings_of(press, end)) >= needed:
            return ""
        return PRESSED_AGAIN if end == press.next_time else "a reboot wiped it before it was read"

    def readings_of(self, press, end):
        return [frame for frame in press.carriers if not frame.uploaded and frame.time < end and frame in self.heard]

    def upload_was_due(self, earlier, time):
        """Whether the press before was found by a read, so lately that its upload could still come."""
        return bool(earlier and earlier.counted and time - earlier.counted < LATEST_UPLOAD + IN_FLIGHT
                    and self.readings_of(earlier, earlier.counted + ROUNDING))

    def was_still_set(self, earlier, time):
        """Whether the gateway knew of the earlier press, and had not yet read the 0 that follows its clearing."""
        known = [frame.time for frame in earlier.carriers if frame.time < time]
        # Otherwise two presses could each be the other's excuse.
        if not known or earlier.outcome.endswith(PRESSED_AGAIN) or time - earlier.time > LONGEST_UNREAD:
            return False
        return not any(frame.code == 0 and min(known) < frame.time < time for frame in self.heard)

    def was_out_of_reach(self, press):
        silences = itertools.pairwise(frame.time for frame in self.heard)
        return any(end - start > STALE_AFTER - IN_FLIGHT and within(press.time, (start, end + LONGEST_UNREAD))
                   for start, end in silences)
