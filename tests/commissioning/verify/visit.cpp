#include "tests/commissioning/verify/visit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>

#include "adapters/panels/command_spec.hpp"
#include "adapters/panels/protocols.hpp"
#include "mapping/conversion.hpp"
#include "simulator/console.hpp"

namespace panelgate::test {
namespace {

std::unique_ptr<panels::Protocol> protocol_of_first_panel(const Map& map) {
  return panels::find_protocol(map.panels[0].protocol)->make(map.panels[0].options);
}

}  // namespace

std::string visit_map(const PanelKind& kind, const std::string& more_keys, const std::string& bus_keys) {
  const auto name =
      fmt::format("    name: {{type: text, length: 12, widget: {{{}, input: true}}}},\n", kind.at(30));
  return kind.map(kind.usual_points() + name,
                  "pages: {home: 0, alarms: 2}" + (more_keys.empty() ? "" : ", " + more_keys), bus_keys);
}

PanelKind with_quirks(std::string_view base, std::string quirks) {
  auto kind = panel_kind(base);
  kind.quirks = std::move(quirks);
  return kind;
}

Visit::Visit(const std::string& yaml) : map_text(yaml), site(map_from(yaml), TimePoint{}) {
  std::istringstream lines(yaml);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("#! ")) console(line.substr(3));
  }
  pass(std::chrono::seconds(2));
}

Visit::Visit(const PanelKind& kind, const std::string& more_keys, const std::string& bus_keys)
    : Visit(visit_map(kind, more_keys, bus_keys)) {
  const std::map<std::string, Value> values{
      {"a/flow", Number(12)}, {"a/setpoint", Number(60)}, {"a/note", "Running"}, {"a/name", "Jo"}};
  for (const auto& [point, value] : values) {
    if (auto error = site.enter(*site.find_widget(point), value, now_, sim::Upload::no_touch))
      throw std::invalid_argument(error->message);
    pass(10 * site.panel(0).quirks().typing);
  }
}

std::optional<Error> Visit::set_baud(std::uint32_t baud) {
  site.wire(0).set_baud(baud);
  return std::nullopt;
}

std::optional<Error> Visit::send(ByteView frame) {
  if (now_ >= unplugged_at) return Error{"unplugged"};
  Bytes bytes = sent.emplace_back(frame.begin(), frame.end());
  if (on_send) on_send(bytes);
  site.wire(0).write(bytes, now_);
  return std::nullopt;
}

Result<Bytes> Visit::receive(TimePoint deadline) {
  if (now_ >= unplugged_at) return Error{"unplugged"};
  Bytes bytes = site.wire(0).take_received();
  while (bytes.empty() && now_ < deadline) {
    const auto next_action = actions_.empty() ? never : actions_.begin()->first;
    now_ = std::max(now_, std::min({deadline, next_action, site.next_deadline()}));
    if (next_action <= now_) actions_.extract(actions_.begin()).mapped()();
    site.advance(now_);
    bytes = site.wire(0).take_received();
    if (on_receive && !bytes.empty()) on_receive(bytes);
  }
  return bytes;
}

void Visit::pass(Duration time) {
  for (const auto end = now_ + time; now_ < end && receive(end);) {
  }
}

Result<verify::Outcome> Visit::try_run() {
  const auto react = [this](const std::string& line) {
    for (const auto& [words, reaction] : reactions) {
      if (says(line, words)) reaction();
    }
  };
  const auto confirm = [&](const std::string& text) {
    question = text;
    writes_before_question = writes();
    react(text);
    return agrees;
  };
  return verify::verify_panel(*this, map_from(map_text), 0,
                              {react, confirm, [this] { return now_ >= stop_at; }}, choices);
}

void Visit::run() {
  auto result = try_run();
  if (!result) throw std::runtime_error(result.error().message);
  outcome = std::move(*result);
  // A page that was still loading would show now.
  pass(std::chrono::seconds(3));
}

void Visit::console(const std::string& line) {
  const auto answer = sim::run_console_line(line, site, now_, {});
  if (!answer) throw std::invalid_argument(answer.error().message);
}

void Visit::after(Duration delay, std::function<void()> action) {
  actions_.emplace(now_ + delay, std::move(action));
}

void Visit::console_after(Duration delay, const std::string& line) {
  after(delay, [this, line] { console(line); });
}

void Visit::command(std::string_view name, const Fields& fields) {
  const auto& commands = panels::find_protocol(site.map().panels[0].protocol)->commands;
  const auto& spec = **std::ranges::find(commands, name, &panels::CommandSpec::name);
  const auto step = protocol_of_first_panel(site.map())->start(spec, *panels::check_fields(spec, fields));
  site.wire(0).write(std::get<panels::Step>(step).frame, now_);
  pass(std::chrono::milliseconds(200));
}

double Visit::number_after(verify::Topic topic, const std::string& words) const {
  const auto text = finding(topic);
  return says(text, words) ? std::stod(text.substr(text.find(words) + words.size())) : std::nan("");
}

std::string Visit::keys() const {
  std::vector<std::string> keys;
  for (const auto& key : outcome.report.keys()) keys.push_back(key.name + ": " + key.value);
  return verify::joined(keys);
}

std::vector<std::string> Visit::screen() const {
  std::vector<std::string> lines;
  for (const auto control : site.widgets_on(0)) {
    const auto& name = site.map().points[control.point].name;
    if (name == "level" && site.panel(0).quirks().program > Duration{}) continue;
    lines.push_back(name + " " + print_value({.type = Type::f64}, site.shown(control).value().value));
  }
  return lines;
}

std::vector<std::string> Visit::writes() const {
  const auto protocol = protocol_of_first_panel(site.map());
  std::vector<std::string> writes;
  for (const auto& frame : sent) {
    auto words = protocol->explain_sent(frame);
    if (!words.starts_with("get_") && !words.starts_with("read")) writes.push_back(std::move(words));
  }
  return writes;
}

}  // namespace panelgate::test
