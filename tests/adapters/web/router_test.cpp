#include "tests/adapters/web/site.hpp"

namespace panelgate::web::testing {
namespace {

using namespace std::chrono_literals;

TEST(Router, EachMistakeGetsItsStatusAndAReason) {
  struct Case {
    const char* method;
    const char* target;
    const char* body;
    Status status;
    const char* reason;
  };
  const char* const point = "/api/panels/boiler/points/temperature";
  const char* const screen = "/api/panels/boiler/screen";
  const std::vector<Case> cases{
      {"GET", "/../etc/passwd", "", Status::not_found, "nothing at"},
      {"GET", "/api/panels/boyler", "", Status::not_found, "no panel"},
      {"GET", "/api/panels/boiler/points/%ff", "", Status::not_found, "no point"},
      {"GET", "/api/panels/%4", "", Status::bad_request, "two hex digits"},
      {"GET", "*", "", Status::bad_request, "must start with /"},
      {"GET", "/api/points?limit=201", "", Status::bad_request, "0 to 200"},
      {"GET", "/api/trace?from=-1", "", Status::bad_request, "whole number"},
      {"DELETE", point, "", Status::method_not_allowed, "GET, PUT"},
      {"POST", "/main.js", "", Status::method_not_allowed, "GET"},
      {"PUT", point, "{", Status::bad_request, "JSON"},
      {"PUT", point, "21", Status::bad_request, "value"},
      {"PUT", point, R"({"value":90.1})", Status::unprocessable, "90"},
      {"PUT", point, R"({"value":"warm"})", Status::unprocessable, "warm"},
      {"POST", "/api/panels/boiler/commands", "{}", Status::bad_request, "do"},
      {"POST", screen, R"({"do":"kick"})", Status::unprocessable, "press, enter"},
      {"POST", screen, R"({"do":"press","point":"boiler/total"})", Status::unprocessable, "no such button"},
      {"POST", screen, R"({"do":"power","on":"no"})", Status::unprocessable, "true or false"},
      {"POST", screen, R"({"do":"enter","point":"boiler/temperature","index":1,"value":1})",
       Status::unprocessable, "not an input"},
      {"POST", screen, R"({"do":"enter","point":"boiler/temperature","value":4000})", Status::unprocessable,
       "cannot hold"},
  };
  Site site(boiler_map("secret"));
  for (const Case& mistake : cases) {
    const Response response = site.send(mistake.method, mistake.target, mistake.body);
    EXPECT_EQ(response.status, mistake.status) << mistake.target << " " << mistake.body;
    EXPECT_NE(response.body.find(mistake.reason), std::string::npos) << response.body;
  }
  EXPECT_FALSE(site.plant.point(temperature).raw);
}

TEST(Router, ACommandIsAnsweredWhenThePanelHasReplied) {
  Site site(boiler_map("secret"));
  ReplyHandler reply;
  site.plant.set_command_runner([&reply](PanelId, const Command& command, ReplyHandler handler) {
    EXPECT_EQ(command.name, "beep");
    reply = std::move(handler);
  });
  std::optional<Response> response;
  site.router.handle(site.request("POST", "/api/panels/boiler/commands", R"({"do":"beep","id":7})"),
                     [&response](Response given) { response = std::move(given); });
  ASSERT_FALSE(response);
  reply({Reply::Outcome::timeout, "no answer"});
  ASSERT_TRUE(response);
  EXPECT_EQ(response->status, Status::gateway_timeout);
  EXPECT_EQ(response->body, R"({"id":7,"ok":false,"error":"no answer","reason":"timeout"})"
                            "\n");
}

TEST(Overview, ABusesLoadIsThatOfTheLastSecondsAndItsErrorOutlastsTheFault) {
  Site site;
  const auto run = [&site](int seconds, Duration busy) {
    for (int second = 0; second < seconds; ++second) {
      site.clock.now += 1s;
      site.bus.busy += busy;
      site.router.tick();
    }
  };
  EXPECT_EQ(site.read("/api/status", "buses.0.load"), "0");
  site.bus.last_error = "unplugged";
  run(60, 900ms);
  site.bus.last_error.clear();
  run(5, 250ms);
  EXPECT_EQ(site.read("/api/status", "buses.0.load"), "0.25");
  EXPECT_EQ(site.read("/api/status", "buses.0.last_error"), R"("unplugged")");
  site.bus.busy = {};
  run(2, 100ms);
  EXPECT_EQ(site.read("/api/status", "buses.0.load"), "0.1");
}

TEST(Metrics, SamplesOfOneNameStayTogetherAndLabelsAreEscaped) {
  Site site;
  site.reports[Report::Kind::device] = {
      {.name = "a\"\\\n", .counts = {{"requests", "Sent", 3}}},
      {.name = "b", .health = Report::Health::down, .counts = {{"requests", "Sent", 4}}}};
  const std::string text = site.send("GET", "/metrics").body;
  EXPECT_NE(text.find(R"(# HELP panelgate_device_requests_total Sent
# TYPE panelgate_device_requests_total counter
panelgate_device_requests_total{device="a\"\\\n"} 3
panelgate_device_requests_total{device="b"} 4
)"),
            std::string::npos)
      << text;
  EXPECT_NE(text.find("panelgate_device_up{device=\"b\"} 0\n"), std::string::npos);
}

TEST(Screen, ShowsWhatThePanelHoldsRatherThanThePointAndTakesEntriesInThePointsUnits) {
  Site site;
  const char* const screen = "/api/panels/boiler/screen";
  site.write(temperature, 100);
  site.send("POST", screen, R"({"do":"enter","point":"boiler/temperature","value":"-23.5"})");
  EXPECT_EQ(site.held[0], Value(-235));
  EXPECT_EQ(site.read(screen, "points.0.widgets.0.value"), "-23.5");
  EXPECT_EQ(site.read(screen, "total"), "2");
}

TEST(Screen, ALongCurveIsThinnedAndKeepsItsNewestSample) {
  Site site;
  Numbers samples;
  for (int sample = 1; sample <= 1200; ++sample) samples.emplace_back(sample);
  site.held[1] = samples;
  EXPECT_EQ(site.read("/api/panels/boiler/screen", "points.0.widgets.1.value.119"), "1200");
  EXPECT_EQ(site.read("/api/panels/boiler/screen", "points.0.widgets.1.value.120"), "absent");
}

TEST(Trace, FramesAreTappedOnlyWhileSomebodyKeepsAsking) {
  Site site;
  const Bytes frame{0x5A, 0xA5};
  EXPECT_FALSE(log::tracing());
  log::frame("bus line1", log::Direction::sent, frame, "too early");
  EXPECT_EQ(site.read("/api/trace", "opened"), "true");
  EXPECT_TRUE(log::tracing());
  log::frame("bus line1", log::Direction::received, frame, "hello");
  EXPECT_EQ(site.read("/api/trace?from=0", "frames"),
            R"([{"time":"2026-03-10T08:08:08.000Z","wire":"bus line1","direction":"received",)"
            R"("hex":"5A A5","meaning":"hello"}])");
  EXPECT_EQ(site.read("/api/trace?from=1", "frames"), "[]");

  site.clock.now += TraceBuffer::lease;
  site.router.tick();
  EXPECT_FALSE(log::tracing());
  EXPECT_EQ(site.read("/api/trace", "frames"), "[]");
}

TEST(Trace, AReaderThatFallsBehindIsToldHowManyFramesItMissed) {
  Site site;
  site.send("GET", "/api/trace");
  constexpr std::uint64_t sent = 10000;
  for (std::uint64_t frame = 0; frame < sent; ++frame)
    log::frame("bus", log::Direction::sent, Bytes(100), "");
  const auto missed = std::stoull(site.read("/api/trace?from=0", "missed"));
  EXPECT_LT((sent - missed) * 100, TraceBuffer::max_bytes);
  EXPECT_EQ(site.read("/api/trace?from=0", "next"), std::to_string(missed + TraceBuffer::frames_per_read));
  EXPECT_EQ(site.read("/api/trace?from=0", "more"), "true");
}

}  // namespace
}  // namespace panelgate::web::testing
