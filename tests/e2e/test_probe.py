"""`panelgate probe` against simulated panels on a pseudo-terminal, which hear only their own baud rate."""

import pytest

from harness import free_port


def bus(panels, baud=115200, keys=""):
    entries = "".join(f"  p{index}: {{bus: line, {panel}}}\n" for index, panel in enumerate(panels))
    return f"version: 1\nbuses:\n  line: {{device: $dir/line, baud: {baud}{keys}}}\npanels:\n{entries}"


@pytest.mark.parametrize("protocol, baud, version", [
    ("xfd", 9600, '"FWxx_SHMI_ST_01_V01"'), ("dgus2", 115200, "version"), ("freeport", 9600, "no version")])
def test_a_panel_is_found_among_wrong_rates_and_its_map_runs(
        protocol, baud, version, start_simulator, start_gateway, connect_modbus, panelgate, tmp_path):
    simulator = start_simulator(bus([f"protocol: {protocol}"], baud))
    probe = panelgate("probe", "--baud", "115200,9600", "--protocol", f"{protocol},dgus2", "--timeout", 1000,
                      "line", cwd=tmp_path)
    assert probe.returncode == 0, probe.stderr
    assert f"baud: {baud}\n" in probe.stdout and f"protocol: {protocol}\n" in probe.stdout
    assert version in probe.stdout and "echo" not in probe.stdout
    assert "trying 115200 baud" in probe.stderr and f"Found {protocol} at {baud} baud" in probe.stderr

    start_gateway(probe.stdout.replace(":5020", ":$modbus_port").replace(":8080", f":{free_port()}"))
    modbus = connect_modbus()
    modbus.wait_online()
    modbus.write(0, 3)
    simulator.wait_shown("p0/page", 3)


@pytest.mark.flaky("a panel is asked once, and with so many silent addresses its timeout cannot be long")
def test_several_panels_are_found_through_an_echoing_adapter(start_simulator, panelgate, tmp_path):
    panels = ["protocol: dgus, header: 0xAA01, crc: true", "protocol: xfd, address: 2",
              "protocol: xfd, address: 40, crc: true"]
    start_simulator(bus(panels, 38400, ", echo: true"))
    probe = panelgate("probe", tmp_path / "line", "--baud", 38400, "--addresses", 40, "--headers", "0xAA01",
                      "--timeout", 300)
    for line in ("echo: true", "header: 0xAA01", "address: 2", "address: 40", "unit: 3"):
        assert line in probe.stdout, probe.stderr
    (tmp_path / "found.yaml").write_text(probe.stdout)
    assert panelgate("check", tmp_path / "found.yaml").returncode == 0


def test_a_panel_at_another_rate_gets_advice_and_no_map(start_simulator, panelgate, tmp_path):
    start_simulator(bus(["protocol: dgus2"], 9600))
    probe = panelgate("probe", tmp_path / "line", "--baud", 19200, "--protocol", "dgus2", "--headers", "0xEE")
    assert (probe.returncode, probe.stdout) == (1, "")
    assert "Skipping headers 0x00EE" in probe.stderr and "What to check" in probe.stderr


def test_a_missing_port_and_a_bad_list_are_named(panelgate, tmp_path):
    missing = panelgate("probe", tmp_path / "nothing")
    assert missing.returncode == 1 and "no such device" in missing.stderr
    bad = panelgate("probe", tmp_path / "nothing", "--addresses", "9-1")
    assert bad.returncode == 64 and '--addresses: "9-1"' in bad.stderr
