#include "adapters/web/router.hpp"

#include <fmt/core.h>

#include "adapters/web/guard.hpp"
#include "adapters/web/metrics.hpp"
#include "adapters/web/page_files.hpp"
#include "adapters/web/screen.hpp"
#include "mapping/text.hpp"
#include "support/json/messages.hpp"

namespace panelgate::web {
namespace {

enum class Needs : std::uint8_t { nothing, token, simulation };
/// Empty where the route answers later.
using Answer = std::optional<Response>;

/// In a pattern, * stands for a name: first a panel's, then a point's.
bool path_fits(std::string_view pattern, const std::vector<std::string>& path) {
  for (const auto& segment : path) {
    if (pattern.empty()) return false;
    const auto expected = take_until(pattern, '/');
    if (expected != "*" && expected != segment) return false;
  }
  return pattern.empty();
}

Status status_for(Reply::Outcome outcome) {
  switch (outcome) {
    case Reply::Outcome::done:
      return Status::ok;
    case Reply::Outcome::unknown_command:
    case Reply::Outcome::bad_field:
    case Reply::Outcome::unsupported:
      return Status::unprocessable;
    case Reply::Outcome::not_allowed:
      return Status::forbidden;
    case Reply::Outcome::offline:
    case Reply::Outcome::queue_full:
      return Status::unavailable;
    case Reply::Outcome::timeout:
      return Status::gateway_timeout;
    case Reply::Outcome::failed:
      break;
  }
  return Status::bad_gateway;
}

Answer start_command(Plant& plant, PanelId panel, const json::Node& body, const Respond& respond) {
  auto command = json::to_command(body, Origin::web);
  if (!command) return failure(Status::bad_request, command.error().message);
  plant.run(panel, std::move(*command), [respond, id = json::id_of(body)](const Reply& reply) {
    respond(json_response(json::from_reply(reply, id), status_for(reply.outcome)));
  });
  return std::nullopt;
}

Response read_trace(TraceBuffer& trace, const Parameters& parameters) {
  const auto from = parameters.number("from", 0, UINT64_MAX);
  if (!from) return failure(Status::bad_request, from.error().message);
  return json_response(trace.read(parameters.find("from") ? std::optional(*from) : std::nullopt));
}

Response wrong_method(std::string allowed) {
  Response response = failure(Status::method_not_allowed, "this address takes " + allowed);
  response.headers.emplace_back("Allow", std::move(allowed));
  return response;
}

}  // namespace

struct Router::Call {
  const Request& request;
  const Target& target;
  const Respond& respond;
  PanelId panel = 0;
  PointId point = 0;
  json::Node body;
};

struct Router::Route {
  std::string_view method;
  std::string_view pattern;
  Needs needs;
  Answer (*answer)(Router&, const Call&);
};

const std::vector<Router::Route>& Router::routes() {
  static const std::vector<Route> table{
      {"GET", "healthz", Needs::nothing,
       [](Router&, const Call&) -> Answer { return Response{.body = "ok\n"}; }},
      {"GET", "metrics", Needs::nothing,
       [](Router& self, const Call&) -> Answer {
         return Response{.type = "text/plain; version=0.0.4; charset=utf-8",
                         .body = metrics_text(self.plant_, self.sources_, self.overview_.uptime())};
       }},
      {"GET", "api/status", Needs::nothing,
       [](Router& self, const Call&) -> Answer { return json_response(self.overview_.status()); }},
      {"GET", "api/trace", Needs::nothing,
       [](Router& self, const Call& call) -> Answer {
         return read_trace(self.trace_, call.target.parameters);
       }},
      {"GET", "api/points", Needs::nothing,
       [](Router& self, const Call& call) -> Answer {
         return self.points_.list({}, call.target.parameters);
       }},
      {"GET", "api/panels", Needs::nothing,
       [](Router& self, const Call&) -> Answer { return json_response(self.overview_.panels()); }},
      {"GET", "api/panels/*", Needs::nothing,
       [](Router& self, const Call& call) -> Answer {
         return json_response(self.overview_.panel(call.panel));
       }},
      {"GET", "api/panels/*/points", Needs::nothing,
       [](Router& self, const Call& call) -> Answer {
         return self.points_.list(call.panel, call.target.parameters);
       }},
      {"GET", "api/panels/*/points/*", Needs::nothing,
       [](Router& self, const Call& call) -> Answer { return self.points_.get(call.point); }},
      {"PUT", "api/panels/*/points/*", Needs::token,
       [](Router& self, const Call& call) -> Answer { return self.points_.set(call.point, call.body); }},
      {"GET", "api/panels/*/commands", Needs::nothing,
       [](Router& self, const Call& call) -> Answer {
         return json_response(self.sources_.commands(call.panel));
       }},
      {"POST", "api/panels/*/commands", Needs::token,
       [](Router& self, const Call& call) {
         return start_command(self.plant_, call.panel, call.body, call.respond);
       }},
      {"GET", "api/panels/*/screen", Needs::simulation,
       [](Router& self, const Call& call) -> Answer {
         return show_screen(self.plant_.map(), *self.sources_.simulation, call.panel, call.target.parameters);
       }},
      {"POST", "api/panels/*/screen", Needs::simulation,
       [](Router& self, const Call& call) -> Answer {
         return operate_screen(self.plant_.map(), *self.sources_.simulation, call.panel, call.body);
       }},
  };
  return table;
}

Answer Router::run(const Route& route, Call& call) {
  const Map& map = plant_.map();
  if (route.needs == Needs::token && map.web->token.empty()) {
    return failure(Status::forbidden,
                   "this gateway is read-only; give the map's `web` section a `token_file`");
  }
  if (route.needs == Needs::simulation && !sources_.simulation) {
    return failure(Status::not_found, "only a gateway run with --simulate has screens");
  }
  const auto& path = call.target.path;
  if (route.pattern.starts_with("api/panels/*")) {
    const auto panel = map.find_panel(path[2]);
    if (!panel) return failure(Status::not_found, "the map has no panel " + quote(path[2]));
    call.panel = *panel;
  }
  if (route.pattern.ends_with("points/*")) {
    const auto point = map.find_point(call.panel, path[4]);
    if (!point) return failure(Status::not_found, fmt::format("{} has no point {}", path[2], quote(path[4])));
    call.point = *point;
  }
  if (route.method != "GET") {
    auto body = json::parse(call.request.body);
    if (!body) return failure(Status::bad_request, body.error().message);
    call.body = std::move(*body);
  }
  return route.answer(*this, call);
}

void Router::handle(const Request& request, const Respond& respond) {
  const auto target = parse_target(request.target);
  if (!target) return respond(failure(Status::bad_request, target.error().message));
  if (auto answer = intercept(*plant_.map().web, request, *target)) return respond(std::move(*answer));

  const std::string_view method = request.method == "HEAD" ? std::string_view("GET") : request.method;
  std::string allowed;
  for (const Route& route : routes()) {
    if (!path_fits(route.pattern, target->path)) continue;
    if (route.method == method) {
      Call call{request, *target, respond};
      if (auto answer = run(route, call)) respond(std::move(*answer));
      return;
    }
    allowed += fmt::format("{}{}", allowed.empty() ? "" : ", ", route.method);
  }
  if (!allowed.empty()) return respond(wrong_method(allowed));

  const auto& path = target->path;
  auto file = path.size() > 1 ? std::nullopt : page_file(path.empty() ? "index.html" : path.front());
  if (!file) return respond(failure(Status::not_found, "there is nothing at " + quote(request.target)));
  respond(method == "GET" ? std::move(*file) : wrong_method("GET"));
}

void Router::tick() {
  overview_.sample();
  trace_.expire();
}

}  // namespace panelgate::web
