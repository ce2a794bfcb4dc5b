"""Several panels on a bus and several buses at once, over ports and serial servers that come and go."""

import pytest

from harness import free_port, holds_for

SITE = """
    version: 1
    modbus: {tcp: {listen: "127.0.0.1:$modbus_port"}}
    buses:
      shared: {device: $dir/shared}
      headers: {device: $dir/headers}
      server: {tcp: "127.0.0.1:$server_port"}
    panels:
      a: {bus: shared, protocol: xfd, address: 1, crc: true, unit: 1, points: &xfd {
           level: {modbus: 0, widget: {id: 1}}, setpoint: {modbus: 1, widget: {id: 2, input: true}}}}
      b: {bus: shared, protocol: xfd, address: 2, crc: true, unit: 2, points: *xfd}
      c: {bus: headers, protocol: dgus, header: 0x5AA5, unit: 3, points: &dgus {
           level: {modbus: 0, widget: {vp: 0x5000}},
           setpoint: {modbus: 1, widget: {vp: 0x5001, input: true}}}}
      d: {bus: headers, protocol: dgus, header: 0x5AA6, unit: 4, points: *dgus}
      e: {bus: server, protocol: dgus2, unit: 5, points: *dgus}
"""
UNITS = {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5}


@pytest.fixture(autouse=True)
def server_port(maps):
    maps.values["server_port"] = free_port()


def expect_each_panel_its_own_values(panels, connect_modbus):
    clients = {name: connect_modbus(unit) for name, unit in UNITS.items()}
    for name, unit in UNITS.items():
        clients[name].write_many(0, [100 + unit, 1])
    for name, unit in UNITS.items():
        panels.wait_shown(f"{name}/level", 100 + unit)
        panels.wait_shown(f"{name}/setpoint", 1)
        panels.console(f"enter {name}/setpoint {200 + unit}")
    for name, unit in UNITS.items():
        clients[name].wait_for(1, 200 + unit)
        assert set(panels.history(f"{name}/level")) == {str(100 + unit)}


def test_each_panel_on_each_bus_has_its_own_values(start_simulator, start_gateway, connect_modbus):
    panels = start_simulator(SITE)
    start_gateway()
    expect_each_panel_its_own_values(panels, connect_modbus)


def test_simulate_puts_panels_behind_every_bus(start_gateway, connect_modbus, tmp_path):
    gateway = start_gateway(SITE, simulate=True)
    expect_each_panel_its_own_values(gateway, connect_modbus)
    assert not (tmp_path / "shared").exists()


def test_a_dead_panel_does_not_take_its_neighbour_along(start_gateway, connect_modbus):
    gateway = start_gateway(SITE, simulate=True)
    dead, neighbour = connect_modbus(1), connect_modbus(2)
    dead.wait_online()
    gateway.console("power a off")
    dead.wait_online(False)
    neighbour.write(0, 7)
    gateway.wait_shown("b/level", 7)
    neighbour.wait_online()


@pytest.mark.parametrize("bus, panel", [("shared", "a"), ("server", "e")])
def test_a_link_that_is_lost_is_logged_once_and_current_on_its_return(
        bus, panel, start_simulator, start_gateway, connect_modbus):
    panels = start_simulator(SITE)
    gateway = start_gateway()
    plc = connect_modbus(UNITS[panel])
    plc.wait_online()

    panels.console(f"unplug {bus}")
    plc.wait_online(False)
    plc.write(0, 77)
    with gateway.not_spinning():
        assert holds_for(lambda: len(gateway.lines("retrying")) <= 1, 1.5)
    assert f"bus {bus}: lost" in gateway.wait_for_log("retrying")

    panels.console(f"replug {bus}")
    panels.wait_shown(f"{panel}/level", 77)
    plc.wait_online()


def test_ports_and_servers_that_are_absent_at_start_are_found_later(
        start_simulator, start_gateway, connect_modbus):
    gateway = start_gateway(SITE)
    assert "plug the adapter in" in gateway.wait_for_log("bus shared: cannot open")
    assert "Connection refused" in gateway.wait_for_log("bus server: cannot connect")
    plc = connect_modbus(1)
    plc.write(0, 101)
    assert plc.read(0xF500) == 0

    expect_each_panel_its_own_values(start_simulator(), connect_modbus)
    assert len(gateway.lines("retrying")) == 3


def test_an_adapter_that_hears_itself_works_with_echo_set(start_simulator, start_gateway, connect_modbus):
    panels = start_simulator(SITE.replace("$dir/headers", "$dir/headers, echo: true"))
    start_gateway()
    expect_each_panel_its_own_values(panels, connect_modbus)
