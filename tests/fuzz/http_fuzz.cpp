// Any bytes from a client get an answer for each request, and an answer that claims to be JSON is.
#include <cstdlib>

#include "adapters/web/http.hpp"
#include "adapters/web/router.hpp"

namespace {

using namespace panelgate;

std::shared_ptr<const Map> fuzzed_map(bool with_token) {
  Map map;
  map.web = WebConfig{.token = with_token ? "t" : ""};
  map.buses.push_back({.name = "b"});
  map.add_panel({.name = "p"});
  map.add_point(
      {.name = "n", .type = Type::i16, .widgets = {{.property = "value", .input = true}}, .buttons = {{}}});
  map.add_point({.name = "s", .type = Type::text, .length = 300});
  map.add_point({.name = "a", .type = Type::f32, .count = 20});
  return std::make_shared<const Map>(std::move(map));
}

web::Sources idle_sources() {
  return {.reports = [](Report::Kind) { return Reports(1); },
          .is_shown = [](PointId) { return true; },
          .commands = [](PanelId) { return json::array(); },
          .simulation = web::Simulation{.panel = [](PanelId) { return web::Simulation::Panel{}; },
                                        .held = [](web::Control) { return web::Simulation::Held{}; },
                                        .press = [](web::Control) { return std::nullopt; },
                                        .enter = [](web::Control, const Value&) { return std::nullopt; },
                                        .power = [](PanelId, bool) {}}};
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const bool with_token : {false, true}) {
    Plant plant(fuzzed_map(with_token));
    plant.set_command_runner([](PanelId, const Command&, const ReplyHandler& reply) { reply({}); });
    web::Router router(plant, idle_sources());
    web::RequestReader reader;
    reader.append({reinterpret_cast<const char*>(data), size});
    for (auto next = reader.next(); std::holds_alternative<web::Request>(next); next = reader.next()) {
      int answers = 0;
      router.handle(std::get<web::Request>(next), [&answers](const web::Response& response) {
        ++answers;
        if (response.type == "application/json" && !json::parse(response.body)) std::abort();
      });
      if (answers != 1) std::abort();
    }
  }
  return 0;
}
