"""docs/tutorial.md, followed as it is written, with its own simulated panel."""

import re
import subprocess

from harness import ROOT, TIMEOUT, wait_until

PAGE = (ROOT / "docs" / "tutorial.md").read_text()


def test_it_leads_from_an_unknown_panel_to_a_live_screen(maps, panelgate, start_simulator, start_gateway, tmp_path):
    points, _modbus, simulated = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    panel = start_simulator(simulated.replace("/tmp/panel", "$dir/panel"))
    found = panelgate("probe", "--baud", 115200, "--protocol", "dgus2", "--timeout", 1000, tmp_path / "panel").stdout
    edited = found[:found.index("    points:")] + points
    start_gateway(edited.replace(":5020", ":$modbus_port").replace(":8080", ":$web_port"))
    panel.wait_shown("demo/setpoint", 60)

    def run(command):
        words = command.replace("5020", f"{maps.values['modbus_port']} -o 10").split()
        return subprocess.run(words, check=True, capture_output=True, text=True, timeout=TIMEOUT).stdout

    write, read_setpoint, read_button = re.findall(r"^(mbpoll .*?) +#", PAGE, re.MULTILINE)
    run(write)
    panel.wait_shown("demo/temperature", 215)
    for action in re.findall(r"`((?:enter|press) demo/.*?)`", PAGE):
        panel.console(action)
    wait_until(lambda: re.search(r"\[1\]:\s+70", run(read_setpoint)), "the entry")
    wait_until(lambda: re.search(r"\[0\]:\s+1", run(read_button)), "the press")
