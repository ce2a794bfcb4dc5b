#include "adapters/panels/dgus/command_table.hpp"

#include <algorithm>

#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/fields.hpp"
#include "adapters/panels/frame_pattern.hpp"
#include "adapters/panels/shared_commands.hpp"

namespace panelgate::panels::dgus {
namespace {

constexpr auto flag_interval = std::chrono::milliseconds(100);
constexpr int most_looks_at_a_flag = 50;
/// A panel that is busy with its flash answers late.
constexpr auto flash_timeout = std::chrono::seconds(1);

Step wait_for_flag(const Call& call, Location flag, int looks_left) {
  auto step = read_then(call, flag, 1, [call, flag, looks_left](ByteView bytes) -> Step::Next {
    if (bytes.front() == 0) return done();
    if (looks_left > 1) return wait_for_flag(call, flag, looks_left - 1);
    return refusal(Reply::Outcome::timeout, "timeout: the panel took the request, and has not finished it");
  });
  step.pause_before = flag_interval;
  step.extra_timeout = flash_timeout;
  return step;
}

}  // namespace

Bytes Call::request() const {
  return wrap(dialect, fill_pattern(command.request, command.wire_fields(fields)));
}

Step Call::exchange() const {
  auto step = command.exchange(request(), command.wire_fields(fields));
  step.answer_size += 2 * static_cast<std::size_t>(integer_of(fields, "count"));
  return step;
}

void CommandTable::add(CommandSpec spec, std::string_view request, std::string_view reply, Recoding units) {
  patterns_.add(std::move(spec), request, reply, units);
}

void CommandTable::add(CommandSpec spec, Procedure procedure, std::string_view request,
                       std::string_view reply) {
  procedures_.emplace_back(spec.name, procedure);
  patterns_.add(std::move(spec), request, reply);
}

Step::Next CommandTable::start(const Call& call) const {
  for (const auto& [name, procedure] : procedures_) {
    if (name == call.command.name) return procedure(call);
  }
  return call.exchange();
}

std::string CommandTable::explain(ByteView sent_body) const {
  const bool is_other = std::ranges::any_of(other_frames_.rows, [&](const PatternCommand& frame) {
    return match_pattern(frame.request, sent_body).has_value();
  });
  return explain_request(is_other ? other_frames_.rows : patterns_.rows, sent_body);
}

CommandSpec for_maintenance(CommandSpec spec) {
  spec.maintenance = true;
  return spec;
}

CommandSpec as_setting(CommandSpec spec) {
  spec.setting = true;
  return spec;
}

Step read_then(const Call& call, Location location, std::uint16_t units,
               std::function<Step::Next(ByteView bytes)> next) {
  auto read = call.protocol.read(location, units);
  // A reply repeats its request, and the data follow.
  const auto asked = body_of(call.dialect, read.frame);
  const auto size = read.reply_size - frame_size(call.dialect, 0);
  auto is_answer = [start = Bytes(asked.begin(), asked.end()), size](const Message& message) {
    return message.body.size() == size && std::equal(start.begin(), start.end(), message.body.begin());
  };
  auto then = [skipped = asked.size(), next = std::move(next)](const Message& message) {
    return next(ByteView(message.body).subspan(skipped));
  };
  return {.frame = std::move(read.frame),
          .is_answer = std::move(is_answer),
          .answer_size = read.reply_size,
          .then = std::move(then)};
}

Step request_and_wait(const Call& call, Location flag) {
  return {.frame = call.request(), .then = [call, flag](const Message&) -> Step::Next {
            return wait_for_flag(call, flag, most_looks_at_a_flag);
          }};
}

std::optional<Reply> refuse_outside(const Call& call, std::int64_t words) {
  auto why = outside_variables(call.dialect.generation, integer_of(call.fields, "vp"), words);
  if (!why) return std::nullopt;
  return refusal(Reply::Outcome::bad_field, std::move(*why));
}

}  // namespace panelgate::panels::dgus
