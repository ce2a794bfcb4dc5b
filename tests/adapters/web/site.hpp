// A small plant behind a router, with stand-ins for what the daemon hands over.
#pragma once

#include <gtest/gtest.h>

#include <map>

#include "adapters/web/router.hpp"
#include "tests/helpers/fake_clock.hpp"

namespace panelgate::web::testing {

inline constexpr PointId temperature = 2;
inline constexpr PointId message = 3;
inline constexpr PointId total = 4;
inline constexpr PointId start = 5;

inline Map boiler_map(std::string token = "") {
  Map map;
  map.web = WebConfig{.listen = {"127.0.0.1", 0}, .token = std::move(token), .hosts = {"gateway.example"}};
  map.buses.push_back({.name = "line1"});
  map.add_panel({.name = "boiler", .protocol = "xfd", .unit = 1});
  const Scaling tenths{.scale = 0.1};
  map.add_point({.name = "temperature",
                 .type = Type::i16,
                 .scaling = tenths,
                 .max = 90,
                 .units = "°C",
                 .modbus = ModbusAddress{.address = 17},
                 .widgets = {{.property = "value", .type = Type::i16, .scaling = tenths, .input = true},
                             {.property = "curve", .type = Type::i16}}});
  map.add_point(
      {.name = "message", .type = Type::text, .length = 1000, .source = Subscription{"news/Today"}});
  map.add_point({.name = "total", .type = Type::u64});
  map.add_point({.name = "start", .type = Type::boolean, .buttons = {{}}});
  return map;
}

struct Site {
  explicit Site(Map map = boiler_map())
      : plant(std::make_shared<const Map>(std::move(map)), clock.clocks()) {}

  Sources sources() {
    const auto enter = [this](Control control, const Value& value) {
      held[control.index] = value;
      return std::nullopt;
    };
    return {.reports = [this](Report::Kind kind) { return reports[kind]; },
            .is_shown = [this](PointId) { return shown; },
            .commands = [](PanelId) { return json::array(); },
            .simulation =
                Simulation{
                    .panel = [this](PanelId) { return Simulation::Panel{.on = powered}; },
                    .held = [this](Control control) { return Simulation::Held{held[control.index], true}; },
                    .press =
                        [this](Control) {
                          ++presses;
                          return std::nullopt;
                        },
                    .enter = enter,
                    .power = [this](PanelId, bool on) { powered = on; }}};
  }

  Response send(const Request& request) {
    std::vector<Response> responses;
    router.handle(request, [&responses](Response response) { responses.push_back(std::move(response)); });
    EXPECT_EQ(responses.size(), 1U);
    return responses.at(0);
  }

  /// As a program on this machine that knows the token.
  Request request(std::string method, std::string target, std::string body = "") const {
    return {std::move(method),
            std::move(target),
            {{"Host", "localhost"}, {"Authorization", "Bearer " + plant.map().web->token}},
            std::move(body)};
  }
  Response send(std::string method, std::string target, std::string body = "") {
    return send(request(std::move(method), std::move(target), std::move(body)));
  }

  /// The JSON at `path` in the answer to a GET.
  std::string read(std::string target, std::string_view path) {
    const auto document = json::parse(send("GET", std::move(target)).body);
    const auto* node = document ? json::PathFinder().follow(*document, path) : nullptr;
    return node != nullptr ? json::print(*node) : "absent";
  }

  void write(PointId point, Value raw) { EXPECT_FALSE(plant.write(point, std::move(raw), Origin::modbus)); }

  test::FakeClock clock;
  Plant plant;
  std::map<Report::Kind, Reports> reports{{Report::Kind::panel, {{.name = "boiler", .state = "online"}}},
                                          {Report::Kind::bus, {{.name = "line1", .state = "open"}}}};
  Report& bus = reports[Report::Kind::bus].front();
  bool shown = false;
  bool powered = true;
  int presses = 0;
  std::map<std::uint32_t, Value> held;  ///< By the widget's index.
  Router router{plant, sources()};
};

}  // namespace panelgate::web::testing
