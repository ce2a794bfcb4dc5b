// What only a finger can show of an XFD or SFD panel.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"
#include "engine/sync/timing.hpp"

namespace panelgate::verify {
namespace {

constexpr std::array hold_topics{Topic::held, Topic::touch_report};

void prompt(Bench& bench, const std::string& request) {
  bench.link.take_unasked();
  bench.dialogue.tell(fmt::format(">> {} ({} s)", request, limits::touch / std::chrono::seconds(1)));
}

std::string no_touch(std::string_view what) {
  return fmt::format("{} within {} s", what, limits::touch / std::chrono::seconds(1));
}

bool reports_on(const Heard& heard, panels::Location location) {
  const auto* touch = std::get_if<panels::Touch>(&heard.message.meaning);
  return touch != nullptr && std::ranges::count(touch->affected, location, &panels::Contents::location) > 0;
}

struct Grip {
  bool answered = false;
  bool held = false;
  bool reported = false;
};

/// Watches a widget's pressed state and its reports, for `time` or only until the first sign of a finger.
Grip watch_widget(Bench& bench, panels::Location pressed, Duration time, bool until_first_sign) {
  Grip grip;
  const auto end = bench.link.now() + time;
  while (bench.link.now() < end && bench.wait(limits::touch_poll)) {
    const auto answer = bench.link.ask_for({pressed});
    if (const auto* bytes = answer ? answer->contents() : nullptr) {
      grip.answered = true;
      grip.held |= std::ranges::any_of(*bytes, [](std::uint8_t byte) { return byte != 0; });
    }
    for (const auto& heard : bench.link.take_unasked()) grip.reported |= reports_on(heard, pressed);
    if (until_first_sign && (grip.held || grip.reported)) break;
  }
  return grip;
}

std::string report_timing(bool on_landing, bool on_lifting) {
  if (on_landing && on_lifting) return "leaves as the finger lands, and again as it lifts";
  if (on_landing) return "leaves as the finger lands";
  if (on_lifting) return "leaves as the finger lifts";
  return "none came. Switch the widget's report on in the project, or it was lost on a two-wire bus";
}

struct Typed {
  std::optional<Bytes> first;
  std::optional<Bytes> last;
  std::vector<TimePoint> changes;
};

Typed watch_text(Bench& bench, Restorer& restorer, const Slot& box) {
  Typed typed;
  std::optional<std::uint16_t> page;
  const auto start = bench.link.now();
  auto end = start + limits::touch;
  do {
    const auto before = bench.link.status();
    const auto text = bench.link.read(box.range());
    const auto after = bench.link.status();
    if (!before || !text || !after || before->page != after->page) continue;
    if (!page)
      prompt(bench,
             fmt::format("Type three or more new characters into {}, and confirm them", bench.name_of(box)));
    // On its own page the box may read otherwise than from here, which is no key.
    if (std::exchange(page, after->page) != after->page && typed.changes.empty()) {
      typed.first = typed.last = text;
    } else if (!box.means_the_same(*text, *typed.last)) {
      if (typed.changes.empty()) restorer.note_change({&box, *typed.first}, after->page);
      typed.last = text;
      typed.changes.push_back(bench.link.now());
      end = std::min(bench.link.now() + limits::typing_rest, start + limits::longest_typing);
    }
  } while (page && bench.link.now() < end && bench.wait(limits::touch_poll));
  return typed;
}

}  // namespace

void measure_hold(Bench& bench) {
  const auto& buttons = bench.plan.reported_buttons;
  const auto button = std::ranges::find_if(
      buttons, [](const auto& entry) { return entry.second.config->options.integer("id").has_value(); });
  if (button == buttons.end()) return bench.report.skip(hold_topics, "the map has no button with an `id`");
  const auto& options = button->second.config->options;
  const auto pressed = bench.protocol->place({}, {.options = options, .property = "pressed"});
  if (!pressed) return bench.report.skip(hold_topics, pressed.error().message);

  prompt(bench, fmt::format("Press the button {} (widget {}), and hold it until told to let go",
                            bench.map.points[button->second.point].name, *options.integer("id")));
  const auto landing = watch_widget(bench, pressed->location, limits::touch, true);
  const bool noticed = landing.held || landing.reported;
  const auto holding = watch_widget(bench, pressed->location, noticed ? limits::hold : Duration{}, false);
  if (bench.must_end()) return;
  // A panel may show nothing at all until the finger lifts.
  bench.dialogue.tell(">> Let go.");
  const auto lifting = watch_widget(bench, pressed->location, limits::let_go, false);
  if (bench.must_end()) return;
  if (!noticed && !lifting.reported) return bench.report.skip(hold_topics, no_touch("no press was seen"));

  if (landing.held || holding.held) {
    bench.report.state(Topic::held, "82 0D shows that a widget is held");
  } else {
    bench.report.state(Topic::held, landing.answered || holding.answered
                                        ? "82 0D stays 0 while a widget is held"
                                        : "82 0D gets no answer");
  }
  bench.report.state(Topic::touch_report,
                     report_timing(landing.reported || holding.reported, lifting.reported));
}

const Slot* text_box(const Bench& bench) {
  const auto box = std::ranges::find_if(
      bench.plan.slots, [](const Slot& slot) { return slot.takes_text() && slot.placement.in_widget; });
  return box != bench.plan.slots.end() ? &*box : nullptr;
}

void measure_typing(Bench& bench, Restorer& restorer) {
  const auto* box = text_box(bench);
  if (box == nullptr) return bench.report.skip(Topic::typing, "the map has no text input with an `id`");
  const auto typed = watch_text(bench, restorer, *box);
  if (bench.must_end()) return;
  if (!typed.first) {
    return bench.report.skip(Topic::typing, fmt::format("{} cannot be read from this page. Start on its own",
                                                        bench.name_of(*box)));
  }
  if (typed.changes.empty()) return bench.report.skip(Topic::typing, no_touch("the text did not change"));
  if (typed.changes.size() == 1) return bench.report.state(Topic::typing, "changes its text box in one step");

  Duration pause{};
  for (std::size_t index = 1; index < typed.changes.size(); ++index)
    pause = std::max(pause, typed.changes[index] - typed.changes[index - 1]);
  bench.report.state(Topic::typing,
                     fmt::format("changes its text box key by key: {} changes, at most {} apart",
                                 typed.changes.size(), in_words(pause)));
  if (pause + pause / 5 <= bench.panel.settle.value_or(timing::usual_settle)) return;
  bench.report.suggest(
      {"settle", as_yaml(std::max(pause + pause / 2, timing::usual_settle), std::chrono::milliseconds(500)),
       fmt::format("half-typed text rested for {}", in_words(pause))});
}

void measure_strings(Bench& bench) {
  prompt(bench, "Touch whatever makes a script call report_str");
  for (const auto end = bench.link.now() + limits::touch; bench.link.now() < end;) {
    if (!bench.wait(limits::touch_poll)) return;
    for (const auto& heard : bench.link.take_unasked()) {
      const auto* touch = std::get_if<panels::Touch>(&heard.message.meaning);
      if (touch == nullptr || find_field(touch->details, "text") == nullptr) continue;
      if (heard.frame.back() == '\n') return bench.report.state(Topic::strings, "ends with a line feed");
      return bench.report.state(Topic::strings, heard.frame.back() == 0xFF ? "ends with the frame trailer"
                                                                           : "ends with nothing but silence");
    }
  }
  bench.report.skip(Topic::strings, no_touch("no text came"));
}

}  // namespace panelgate::verify
