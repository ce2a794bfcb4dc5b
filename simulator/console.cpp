#include "simulator/console.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "mapping/text.hpp"
#include "simulator/console_words.hpp"
#include "simulator/site.hpp"

namespace panelgate::sim {
namespace {

using Answer = Result<std::string>;

struct ConsoleCall {
  Site& site;
  TimePoint now;
  const PlugHandler& plug;
  std::string_view usage;
  std::string_view subject;  ///< The word after the command's name.
  std::string_view rest;

  Error misuse() const { return Error{fmt::format("usage: {}", usage)}; }
};

Answer answer_unless(const std::optional<Error>& error, std::string answer = {}) {
  if (error) return *error;
  return answer;
}

Answer console_press(ConsoleCall& call) {
  const Upload upload = take_upload(call.rest);
  if (!call.rest.empty() && !call.rest.starts_with("for=")) return call.misuse();
  const auto length = read_press_length(call.rest);
  if (!length) return length.error();
  const auto button = call.site.find_button(call.subject);
  if (!button) return button.error();
  const auto refusal = call.site.press(*button, call.now, upload, *length);
  if (refusal) return Error{fmt::format("{} is not pressed: {}", call.subject, refusal->message)};
  return fmt::format("{} is pressed", call.subject);
}

Answer console_release(ConsoleCall& call) {
  if (!call.rest.empty()) return call.misuse();
  const auto panel = call.site.find_panel(call.subject.substr(0, call.subject.find('/')));
  if (!panel) return panel.error();
  return answer_unless(call.site.lift_finger(*panel, call.now));
}

Answer console_enter(ConsoleCall& call) {
  const Upload upload = take_upload(call.rest);
  if (call.rest.empty()) return call.misuse();
  auto widget = call.site.find_widget(call.subject);
  if (!widget) return widget.error();
  if (call.subject.find('#') == std::string_view::npos) {
    const auto& widgets = call.site.map().points[widget->point].widgets;
    const auto input = std::ranges::find_if(widgets, &WidgetConfig::input);
    if (input != widgets.end()) widget->index = static_cast<std::uint32_t>(input - widgets.begin());
  }
  // A panel that is off holds nothing to go by; the site then refuses whatever the value is.
  const auto value = read_entry(call.rest, call.site.shown(*widget).value_or(Shown{std::string()}).value);
  if (!value) return value.error();
  return answer_unless(call.site.enter(*widget, *value, call.now, upload));
}

Answer console_touch(ConsoleCall& call) {
  const auto panel = call.site.find_panel(call.subject);
  if (!panel) return panel.error();
  const std::string_view kind = take_word(call.rest);
  const auto control = read_word(take_word(call.rest));
  const auto value = read_word(call.rest.empty() ? "0" : call.rest);
  if (!control || !value) return call.misuse();
  return answer_unless(call.site.touch(*panel, kind, *control, *value, call.now),
                       fmt::format("{} is touched", call.subject));
}

Result<Number> page_named(const Map& map, PanelId panel, std::string_view name) {
  const auto& labels = map.points[map.panels[panel].page_point()].labels;
  std::vector<std::string_view> names;
  names.reserve(labels.size());
  for (const auto& label : labels) names.emplace_back(label.second);
  const auto place = find_name("page", name, names);
  const auto page = place ? labels[*place].first : parse_number(name);
  if (!page) return place.error();
  return *page;
}

Answer console_page(ConsoleCall& call) {
  const auto panel = call.site.find_panel(call.subject);
  if (!panel) return panel.error();
  if (call.rest.empty()) return call.misuse();
  const auto page = page_named(call.site.map(), *panel, call.rest);
  if (!page) return page.error();
  return answer_unless(call.site.enter({call.site.map().panels[*panel].page_point(), 0}, *page, call.now));
}

Answer console_place(ConsoleCall& call) {
  const auto widget = call.site.find_widget(call.subject);
  if (!widget) return widget.error();
  if (call.rest.empty()) return call.misuse();
  const auto named = page_named(call.site.map(), call.site.panel_of(*widget), call.rest);
  if (!named) return named.error();
  const auto page = read_word(to_string(*named));
  if (!page) return Error{"a page is a whole number from 0 to 65535"};
  return answer_unless(call.site.place(*widget, *page), fmt::format("{} is on page {}", call.subject, *page));
}

Answer console_quirks(ConsoleCall& call) {
  const auto id = call.site.find_panel(call.subject);
  if (!id) return id.error();
  Panel& panel = call.site.wire_of(*id).panel(*id);
  const auto quirks = read_quirks(call.rest, panel);
  if (!quirks) return quirks.error();
  panel.set_quirks(*quirks, call.now);
  return fmt::format("{} quirks: {}", call.subject, to_words(*quirks));
}

Answer console_power(ConsoleCall& call) {
  const auto panel = call.site.find_panel(call.subject);
  if (!panel) return panel.error();
  const std::string_view action = take_word(call.rest);
  if (action != "on" && action != "cycle" && (action != "off" || !call.rest.empty())) return call.misuse();
  const auto boot = read_boot(call.rest);
  if (!boot) return boot.error();
  if (action == (call.site.panel(*panel).is_on() ? "on" : "off")) {
    return Error{fmt::format("{} is already {}", call.subject, action)};
  }
  Wire& wire = call.site.wire_of(*panel);
  if (action != "on") wire.power_off(*panel, call.now);
  call.site.advance(call.now);
  if (action != "off") wire.power_on(*panel, call.now, *boot);
  return std::string();
}

std::string panel_listing(const Site& site, PanelId panel) {
  if (!site.panel(panel).is_on()) return fmt::format("{} is off\n", site.map().panels[panel].name);
  std::string lines;
  for (const Control widget : site.widgets_on(panel)) lines += site.describe(widget) + "\n";
  return lines;
}

Answer console_show(ConsoleCall& call) {
  if (!call.rest.empty()) return call.misuse();
  std::string lines;
  if (call.subject.empty()) {
    for (PanelId panel = 0; panel < call.site.map().panels.size(); ++panel)
      lines += panel_listing(call.site, panel);
    return lines;
  }
  if (call.subject.find('/') == std::string_view::npos) {
    const auto panel = call.site.find_panel(call.subject);
    if (!panel) return panel.error();
    return panel_listing(call.site, *panel);
  }
  const auto widget = call.site.find_widget(call.subject);
  if (!widget) return widget.error();
  lines = call.site.describe(*widget, SIZE_MAX);
  if (call.subject.find('#') != std::string_view::npos) return lines;
  for (std::uint32_t index = 1; index < call.site.map().points[widget->point].widgets.size(); ++index) {
    lines += "\n" + call.site.describe({widget->point, index}, SIZE_MAX);
  }
  return lines;
}

Answer console_mute(ConsoleCall& call) {
  std::vector<PointId> points;
  for (auto name = call.subject; !name.empty(); name = take_word(call.rest)) {
    const auto point = point_named(call.site.map(), name);
    if (!point) return point.error();
    points.push_back(*point);
  }
  for (const PointId point : points) call.site.mute(point);
  return std::string();
}

Answer console_unmute(ConsoleCall& call) {
  if (!call.subject.empty()) return call.misuse();
  call.site.unmute_all();
  return std::string();
}

Answer console_faults(ConsoleCall& call) {
  const auto bus = bus_named(call.site.map(), call.subject);
  if (!bus) return bus.error();
  Wire& wire = call.site.wire(*bus);
  const auto faults = read_faults(call.rest, wire.faults());
  if (!faults) return faults.error();
  wire.set_faults(*faults);
  return fmt::format("{} faults: {}", call.subject, to_words(*faults));
}

template <bool plugged>
Answer console_plug(ConsoleCall& call) {
  const auto bus = bus_named(call.site.map(), call.subject);
  if (!bus) return bus.error();
  if (!call.rest.empty()) return call.misuse();
  return answer_unless(call.plug(*bus, plugged),
                       fmt::format("{} is {}", call.subject, plugged ? "plugged in" : "unplugged"));
}

Answer console_trace(ConsoleCall& call) {
  const auto bus = bus_named(call.site.map(), call.subject);
  if (!bus) return bus.error();
  if (!call.rest.empty() && call.rest != "off") return call.misuse();
  call.site.wire(*bus).set_tracing(call.rest.empty());
  return fmt::format("{} is {}", call.subject, call.rest.empty() ? "traced" : "not traced");
}

Answer console_stats(ConsoleCall& call) {
  if (!call.subject.empty()) return call.misuse();
  const Map& map = call.site.map();
  std::string lines;
  for (std::uint32_t bus = 0; bus < map.buses.size(); ++bus) {
    const WireCounters& wire = call.site.wire(bus).counters();
    lines += fmt::format("{}: {} bytes from the host, {} from panels, {} collisions, {} faults\n",
                         map.buses[bus].name, wire.bytes_from_host, wire.bytes_from_panels, wire.collisions,
                         wire.faults);
  }
  for (PanelId panel = 0; panel < map.panels.size(); ++panel) {
    const PanelCounters& counters = call.site.panel(panel).counters();
    lines += fmt::format("{}: {} frames, {} refused, {} beeps, {} reboots{}{}\n", map.panels[panel].name,
                         counters.frames, counters.violations, counters.beeps, counters.boots,
                         counters.violations > 0 ? "; last refused: " : "", counters.last_violation);
  }
  return lines;
}

Answer console_help(ConsoleCall& call);

struct ConsoleCommand {
  std::string_view name;
  std::string_view usage;
  std::string_view help;
  Answer (*run)(ConsoleCall&);
  bool needs_subject = true;
};

constexpr std::array<ConsoleCommand, 17> console_commands{{
    {"press", "press PANEL/POINT[#N] [for=TIME] [silently]",
     "press a button, for 150ms unless given; silently leaves out its upload", console_press},
    {"release", "release PANEL", "lift the finger from its button", console_release},
    {"enter", "enter PANEL/POINT[#N] VALUE [silently]", "enter text, or a number as the panel holds it",
     console_enter},
    {"touch", "touch PANEL KIND ID [VALUE]", "touch any XFD or SFD control, such as slider 4", console_touch},
    {"page", "page PANEL NAME|NUMBER", "turn the page", console_page},
    {"power", "power PANEL off|on|cycle [boot=TIME] [contents=N] [silently]",
     "switch a panel; silently leaves out its boot frame", console_power},
    {"show", "show [PANEL[/POINT[#N]]]", "list what widgets show", console_show, false},
    {"mute", "mute PANEL/POINT...", "keep these points' changes out of the log", console_mute},
    {"unmute", "unmute", "log every change again", console_unmute, false},
    {"faults", "faults BUS [off] [FAULT=SETTING...]",
     "lost_byte, corrupted_byte, lost_frame, late_frame, split_frame, lost_upload and late_upload take a "
     "chance from 0 to 1; delay and upload_delay a time; echo and collisions on or off",
     console_faults},
    {"quirks", "quirks PANEL [off] [QUIRK=SETTING...]",
     "buffer, start_value and clamp take a number; serve_after, serve_every, program, page_load, typing and "
     "cycle a time; other_pages kept, blank, failed or silent; rebuild, dim_reading, no_pressed_state, "
     "bare_strings, "
     "stopped_run_time and short_replies on or off",
     console_quirks},
    {"place", "place PANEL/POINT[#N] NAME|NUMBER", "put an XFD or SFD widget on a page, for the quirks",
     console_place},
    {"trace", "trace BUS [off]", "log what becomes of each frame that its panels send", console_trace},
    {"unplug", "unplug BUS", "pull out a bus's adapter", console_plug<false>},
    {"replug", "replug BUS", "bring it back as a new device behind the same path", console_plug<true>},
    {"stats", "stats", "count bytes, frames and refused frames", console_stats, false},
    {"help", "help", "list these commands", console_help, false},
}};

Answer console_help(ConsoleCall& /*call*/) {
  std::string lines;
  for (const ConsoleCommand& command : console_commands) {
    lines += fmt::format("{:<40}  {}\n", command.usage, command.help);
  }
  return lines;
}

}  // namespace

Result<std::string> run_console_line(std::string_view line, Site& site, TimePoint now,
                                     const PlugHandler& plug) {
  const std::string_view name = take_word(line);
  if (name.empty() || name.starts_with('#')) return std::string();
  std::array<std::string_view, console_commands.size()> names;
  std::ranges::transform(console_commands, names.begin(), &ConsoleCommand::name);
  const auto place = find_name("command", name, names);
  if (!place) return place.error();

  const ConsoleCommand& command = console_commands.at(*place);
  const std::string_view subject = take_word(line);
  ConsoleCall call{site, now, plug, command.usage, subject, line};
  if (command.needs_subject && subject.empty()) return call.misuse();
  site.advance(now);
  Answer answer = command.run(call);
  if (answer && answer->ends_with('\n')) answer->pop_back();
  return answer;
}

}  // namespace panelgate::sim
