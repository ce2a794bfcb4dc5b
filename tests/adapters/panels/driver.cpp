#include "tests/adapters/panels/driver.hpp"

#include <algorithm>
#include <sstream>
#include <stdexcept>

#include "adapters/panels/fields.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

void add_listed(std::string& list, const std::string& item) {
  list += (list.empty() ? "" : " | ") + item;
}

std::string result_text(const Reply& reply) {
  return reply.outcome == Reply::Outcome::done ? panels::format_fields(reply.result)
                                               : "refused: " + reply.error;
}

}  // namespace

Driver::Driver(std::string_view protocol, Keys panel_keys)
    : kind_(panels::find_protocol(protocol)), protocol_(kind_->make({std::move(panel_keys)})) {}

panels::Step::Next Driver::start(std::string_view command, std::string_view fields) {
  const auto spec = std::ranges::find(kind_->commands, command, &panels::CommandSpec::name);
  if (spec == kind_->commands.end()) throw std::invalid_argument("no command " + std::string(command));
  Fields given;
  std::istringstream words{std::string(fields)};
  for (std::string word; words >> word;)
    given.emplace_back(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
  const auto checked = panels::check_fields(**spec, given);
  if (!checked) return Reply{Reply::Outcome::bad_field, checked.error().message};
  return protocol_->start(**spec, *checked);
}

std::string Driver::send(std::string_view command, std::string_view fields) {
  std::string frames;
  auto next = start(command, fields);
  while (const auto* step = std::get_if<panels::Step>(&next)) {
    add_listed(frames, to_hex(step->frame));
    if (!step->then || step->is_answer) return frames;
    next = step->then({});
  }
  return frames + result_text(std::get<Reply>(next));
}

std::string Driver::ask(std::string_view command, std::string_view fields, std::string_view received) {
  auto next = start(command, fields);
  if (const auto* step = std::get_if<panels::Step>(&next)) protocol_->note_sent(step->frame);
  for (const auto& message : receive(hex(received))) {
    const auto* step = std::get_if<panels::Step>(&next);
    if (step != nullptr && step->is_answer(message)) next = step->then(message);
  }
  const auto* reply = std::get_if<Reply>(&next);
  return reply != nullptr ? result_text(*reply) : "unanswered";
}

Result<panels::Placement, panels::Misplaced> Driver::place(Keys keys, const PointConfig& point,
                                                           WidgetConfig widget) const {
  widget.options = {std::move(keys)};
  widget.type = point.type;
  return protocol_->place(point, widget);
}

std::string Driver::show(const panels::Placement& placement, const Value& value) const {
  const auto frames = protocol_->write(placement.location, placement.layout.encode(value).bytes);
  if (!frames) return "refused: " + frames.error().message;
  std::string text;
  for (const auto& frame : *frames) add_listed(text, to_hex(frame));
  return text;
}

std::vector<panels::Message> Driver::receive(ByteView stream, std::size_t chunk) const {
  std::vector<panels::Message> messages;
  std::size_t arrived = 0;
  for (std::size_t start = 0; start < stream.size();) {
    auto parsed = protocol_->parse(stream.subspan(start, arrived - start));
    if ((parsed.kind == panels::Parsed::Kind::incomplete || start == arrived) && arrived < stream.size()) {
      arrived += std::min(chunk, stream.size() - arrived);
      continue;
    }
    if (parsed.kind == panels::Parsed::Kind::incomplete)
      parsed = protocol_->parse_at_silence(stream.subspan(start));
    if (parsed.kind == panels::Parsed::Kind::frame) {
      messages.push_back(std::move(parsed.message));
      start += parsed.size;
    } else {
      ++start;
    }
  }
  return messages;
}

std::string Driver::explain(ByteView stream, std::size_t chunk) const {
  std::string text;
  for (const auto& message : receive(stream, chunk)) add_listed(text, protocol_->explain_received(message));
  return text;
}

}  // namespace panelgate::test
