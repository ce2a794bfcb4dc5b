"""The simulator's `trace` tells what became of each frame, which is the soak's evidence."""

import pytest

MAP = """
    version: 1
    buses:
      line1: {device: $dir/line1, baud: 300}
    panels:
      hall: {bus: line1, protocol: dgus2, points: {start: {type: bool, button: {vp: 0x5020}}}}
"""
UPLOAD = "hall uploads 5A A5 06 83 50 20 01 00 01: "


@pytest.mark.parametrize("faults, then, outcome", [
    ("off", "", "intact"), ("split_frame=1 late_frame=1 late_upload=1", "", "intact"),
    ("lost_upload=1", "", "lost"), ("lost_frame=1", "", "lost"),
    ("lost_byte=1", "", "damaged"), ("corrupted_byte=1", "", "damaged"),
    ("late_upload=1 upload_delay=60s", "power hall off", "cut off")])
def test_each_frame_gets_one_line_with_its_outcome(start_simulator, faults, then, outcome):
    panel = start_simulator(MAP)
    panel.console(f"trace line1\nfaults line1 {faults}\npress hall/start\n{then}")
    panel.wait_for_log(UPLOAD)
    panel.console("trace line1 off\npower hall on\nfaults line1 lost_upload=1\npress hall/start")
    panel.wait_for_log("line1 is not traced")
    panel.stop()
    assert [line.partition(UPLOAD)[2] for line in panel.lines(UPLOAD)] == [outcome]
