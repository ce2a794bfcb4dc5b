// Which backlight a sleeping XFD or SFD panel gives. The map does not name the sleep timer, so it is only
// read.
#include <fmt/core.h>

#include <algorithm>

#include "adapters/panels/command_spec.hpp"
#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

/// One number in the reply to a command that has no fields and only reads.
std::optional<std::int64_t> query(Bench& bench, std::string_view command, std::string_view field) {
  const auto spec = std::ranges::find(bench.kind.commands, command, &panels::CommandSpec::name);
  if (spec == bench.kind.commands.end()) return std::nullopt;
  const auto first = bench.protocol->start(**spec, {});
  const auto* step = std::get_if<panels::Step>(&first);
  const auto answer =
      step != nullptr ? bench.link.ask({step->frame, step->answer_size}, step->is_answer) : std::nullopt;
  if (!answer) return std::nullopt;
  const auto next = step->then(answer->message);
  const auto* reply = std::get_if<Reply>(&next);
  const auto* number = reply != nullptr ? std::get_if<Number>(find_field(reply->result, field)) : nullptr;
  return number != nullptr ? number->to_int64() : std::nullopt;
}

std::optional<std::int64_t> backlight_level(Bench& bench) {
  return query(bench, "get_backlight", "level");
}

std::optional<std::int64_t> level_after_waking(Bench& bench, std::int64_t dimmed) {
  bench.dialogue.tell(fmt::format(">> Touch an empty part of the screen to wake it ({} s)",
                                  limits::touch / std::chrono::seconds(1)));
  const auto end = bench.link.now() + limits::touch;
  while (bench.link.now() < end && bench.wait(limits::touch_poll)) {
    if (const auto level = backlight_level(bench); level && level != dimmed) return level;
  }
  return std::nullopt;
}

}  // namespace

void measure_sleep(Bench& bench, bool may_prompt) {
  const auto seconds = query(bench, "get_sleep", "seconds");
  const auto dimmed = query(bench, "get_sleep", "level");
  auto awake = backlight_level(bench);
  if (bench.must_end()) return;
  if (!seconds || !dimmed || !awake)
    return bench.report.skip(Topic::sleep, "the panel did not give its sleep timer and backlight");
  const std::chrono::seconds timer(*seconds);
  if (timer == Duration{} || timer > limits::longest_sleep_timer) {
    return bench.report.skip(
        Topic::sleep,
        fmt::format("its sleep timer is {}, and verify does not change it. Set it to {} s or less, in "
                    "the project or with the command screen_saver",
                    *seconds == 0 ? "off" : fmt::format("{} s", *seconds),
                    limits::longest_sleep_timer / std::chrono::seconds(1)));
  }

  // Nothing is sent meanwhile, in case traffic keeps it awake.
  bench.dialogue.tell(fmt::format("Leave the panel alone for {} s, so that it falls asleep.", *seconds + 1));
  if (!bench.wait(timer + std::chrono::seconds(1))) return;
  const auto asleep = backlight_level(bench);
  if (!asleep) return;
  if (asleep != dimmed) {
    return bench.report.state(
        Topic::sleep,
        fmt::format("gives its waking backlight, level {}, and not the dimmed {}", *asleep, *dimmed));
  }
  if (awake == dimmed) awake = may_prompt ? level_after_waking(bench, *dimmed) : std::nullopt;
  if (bench.must_end()) return;
  if (!awake) {
    return bench.report.skip(
        Topic::sleep,
        fmt::format("it gave its dimmed level, {}, but was never seen awake at another", *dimmed));
  }
  bench.report.state(Topic::sleep, fmt::format("gives its dimmed backlight, level {}, and not the waking {}",
                                               *dimmed, *awake));
}

}  // namespace panelgate::verify
