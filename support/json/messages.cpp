#include "support/json/messages.hpp"

#include <fmt/core.h>

#include <ctime>

#include "mapping/text.hpp"

namespace panelgate::json {
namespace {

constexpr std::size_t max_fields = 64;
constexpr std::size_t max_id_size = 256;

std::optional<Number> number_in(const Node& node) {
  return node.kind == Node::Kind::number ? parse_number(node.text) : std::nullopt;
}

}  // namespace

Node from_field(const Field& field) {
  if (const auto* flag = std::get_if<bool>(&field)) return boolean(*flag);
  if (const auto* single = std::get_if<Number>(&field)) return number(*single);
  if (const auto* text = std::get_if<std::string>(&field)) return string(*text);
  Node list = array();
  for (const auto element : std::get<Numbers>(field)) list.push(number(element));
  return list;
}

Result<Field> to_field(const Node& node) {
  if (node.kind == Node::Kind::boolean) return Field(node.text == "true");
  if (node.kind == Node::Kind::string) return Field(node.text);
  if (const auto single = number_in(node)) return Field(*single);
  const Error wrong_shape{"must be a number, text, true, false or an array of numbers"};
  if (node.kind != Node::Kind::array) return wrong_shape;
  Numbers numbers;
  for (const auto& child : node.children) {
    const auto element = number_in(child);
    if (!element) return wrong_shape;
    numbers.push_back(*element);
  }
  return Field(std::move(numbers));
}

Node from_fields(const Fields& fields) {
  Node node = object();
  for (const auto& [name, field] : fields) node.add(name, from_field(field));
  return node;
}

Result<Command> to_command(const Node& request, Origin origin) {
  const auto* name = request.find("do");
  if (name == nullptr || name->kind != Node::Kind::string) {
    return Error{R"(a command is an object with its name in "do", such as {"do": "beep", "ms": 100})"};
  }
  if (request.children.size() > max_fields) {
    return Error{fmt::format("a command has at most {} fields", max_fields)};
  }
  if (const auto* id = request.find("id"); id != nullptr && id->kind != Node::Kind::null && !id_of(request)) {
    return Error{fmt::format("\"id\" must be a number or text of at most {} bytes", max_id_size)};
  }
  Command command{.name = name->text, .origin = origin};
  for (const auto& member : request.children) {
    if (request.find(member.key) != &member) return Error{quote(member.key) + " is given twice"};
    if (member.key == "do" || member.key == "id") continue;
    auto field = to_field(member);
    if (!field) return Error{quote(member.key) + " " + field.error().message};
    command.fields.emplace_back(member.key, std::move(*field));
  }
  return command;
}

std::optional<Node> id_of(const Node& request) {
  const auto* id = request.find("id");
  if (id == nullptr || id->text.size() > max_id_size) return std::nullopt;
  return id->kind == Node::Kind::string || id->kind == Node::Kind::number ? std::optional(*id) : std::nullopt;
}

std::string_view reason_of(Reply::Outcome outcome) {
  switch (outcome) {
    case Reply::Outcome::done:
      return "done";
    case Reply::Outcome::unknown_command:
      return "unknown_command";
    case Reply::Outcome::bad_field:
      return "bad_field";
    case Reply::Outcome::unsupported:
      return "unsupported";
    case Reply::Outcome::not_allowed:
      return "not_allowed";
    case Reply::Outcome::offline:
      return "offline";
    case Reply::Outcome::timeout:
      return "timeout";
    case Reply::Outcome::queue_full:
      return "queue_full";
    case Reply::Outcome::failed:
      break;
  }
  return "failed";
}

Node from_reply(const Reply& reply, const std::optional<Node>& id) {
  const bool done = reply.outcome == Reply::Outcome::done;
  Node node = object();
  if (id) node.add("id", *id);
  node.add("ok", boolean(done));
  if (!done) node.add("error", string(reply.error)).add("reason", string(reason_of(reply.outcome)));
  if (!reply.result.empty()) node.add("result", from_fields(reply.result));
  return node;
}

Node from_event(const Map& map, const Event& event) {
  Node node = object();
  node.add("event_type", string(event.type));
  if (event.point) node.add("point", string(name_in_events(map, *event.point, event.panel)));
  node.add("seq", number(event.sequence)).add("time", string(timestamp(event.time)));
  for (const auto& [name, field] : event.details) {
    if (node.find(name) == nullptr) node.add(name, from_field(field));
  }
  return node;
}

std::string name_in_events(const Map& map, PointId point, PanelId panel) {
  return map.points[point].panel == panel ? map.points[point].name : map.path_of(point);
}

std::string timestamp(WallTime time) {
  const auto second = std::chrono::floor<std::chrono::seconds>(time);
  const std::time_t since_epoch = std::chrono::system_clock::to_time_t(second);
  std::tm utc{};
  gmtime_r(&since_epoch, &utc);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", utc.tm_year + 1900, utc.tm_mon + 1,
                     utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec,
                     (time - second) / std::chrono::milliseconds(1));
}

}  // namespace panelgate::json
