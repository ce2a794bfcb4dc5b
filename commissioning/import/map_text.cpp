#include "commissioning/import/map_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>
#include <vector>

#include "commissioning/import/point.hpp"
#include "mapping/map.hpp"
#include "mapping/starter_map.hpp"
#include "mapping/text.hpp"

namespace panelgate::importer {
namespace {

/// "page 3" or "pages 0, 3-5"
std::string listed(std::string_view noun, const std::set<unsigned>& numbers) {
  std::vector<std::string> runs;
  for (auto next = numbers.begin(); next != numbers.end();) {
    const unsigned first = *next;
    unsigned last = first;
    for (++next; next != numbers.end() && *next == last + 1; ++next) ++last;
    runs.push_back(first == last ? std::to_string(first) : fmt::format("{}-{}", first, last));
  }
  return fmt::format("{}{} {}", noun, numbers.size() == 1 ? "" : "s", fmt::join(runs, ", "));
}

std::string part_in_words(const Control& control) {
  if (control.part != Part::bits) return control.part == Part::high_byte ? "high byte" : "low byte";
  std::set<unsigned> bits;
  for (unsigned bit = 0; bit < 16; ++bit) {
    if ((control.bits >> bit & 1) != 0) bits.insert(bit);
  }
  return listed("bit", bits);
}

std::vector<std::string> details_of(const Control& control, bool with_codes) {
  std::vector<std::string> details;
  if (control.kind == Control::Kind::curve) details.push_back(fmt::format("channel {}", control.channel));
  if (control.part != Part::whole) {
    details.push_back(part_in_words(control));
  } else if (control.decimals) {
    details.emplace_back(name_of(control.type));
  }
  if (control.count > 1) details.push_back(fmt::format("{} words", control.count));
  if (control.decimals > 0)
    details.push_back(fmt::format("{} decimal{}", *control.decimals, control.decimals == 1 ? "" : "s"));
  if (control.limits)
    details.push_back(fmt::format("raw {} to {}", control.limits->low, control.limits->high));
  if (control.length != 0) details.push_back(fmt::format("{} bytes", control.length));
  if (!control.encoding.empty()) details.emplace_back(control.encoding);
  if (with_codes && !control.codes.empty())
    details.push_back(fmt::format("code 0x{:04X}", fmt::join(control.codes, ", 0x")));
  if (control.sp) details.push_back(fmt::format("SP 0x{:04X}", *control.sp));
  return details;
}

std::string control_in_words(const Control& control, bool with_codes) {
  const auto details = details_of(control, with_codes);
  return details.empty() ? control.name : fmt::format("{} ({})", control.name, fmt::join(details, ", "));
}

/// Joins the lines that differ only in their page, and keeps their order.
class PageLines {
 public:
  void add(const std::string& before, unsigned page, const std::string& after = {}) {
    const auto [entry, is_new] = pages_.try_emplace({before, after});
    if (is_new) order_.push_back(&*entry);
    entry->second.insert(page);
  }

  std::vector<std::string> lines() const {
    std::vector<std::string> lines;
    lines.reserve(order_.size());
    for (const auto* entry : order_)
      lines.push_back(
          fmt::format("{} on {}{}", entry->first.first, listed("page", entry->second), entry->first.second));
    return lines;
  }

 private:
  using Pages = std::map<std::pair<std::string, std::string>, std::set<unsigned>>;
  Pages pages_;
  std::vector<const Pages::value_type*> order_;
};

/// One line for each kind of control: "data variable (i16, 1 decimal) on pages 0, 3-5".
std::vector<std::string> describe_controls(const Point& point) {
  PageLines lines;
  for (const Control* control : point.controls) {
    std::string words = control_in_words(*control, point.kind != Point::Kind::button);
    if (control->vp && *control->vp != point.vp) words += fmt::format(" at VP 0x{:04X}", *control->vp);
    lines.add(words, control->page);
  }
  return lines.lines();
}

/// One line for each VP, kind of control and reason.
std::vector<std::string> describe_left_out(const std::vector<LeftOut>& left_out) {
  PageLines lines;
  for (const auto& [control, reason] : left_out) {
    const std::string place = control->vp ? fmt::format("VP 0x{:04X}", *control->vp) : "no VP";
    lines.add(fmt::format("{}: {}", place, control_in_words(*control, true)), control->page, ": " + reason);
  }
  return lines.lines();
}

/// `raw` with a decimal point before its last `decimals` digits, exactly.
std::string fixed_point(std::int64_t raw, unsigned decimals) {
  std::string digits = fmt::format("{:0{}}", raw < 0 ? -raw : raw, decimals + 1);
  if (decimals > 0) digits.insert(digits.size() - decimals, ".");
  return (raw < 0 ? "-" : "") + digits;
}

constexpr std::uint32_t n16_registers = 0x8000;
constexpr std::uint32_t str_registers = 0xF000;
constexpr std::uint32_t coil_count = 0x10000;

/// Numbers come first and lie side by side, so that a master reads them in few requests. All is on the
/// power-on page, for masters that cannot page, for as long as it fits.
class ModbusAddresses {
 public:
  explicit ModbusAddresses(const std::vector<Point>& points) : addresses_(points.size()) {
    for (const bool text : {false, true}) {
      for (std::size_t index = 0; index < points.size(); ++index) {
        if ((points[index].type == Type::text) == text) addresses_[index] = take(points[index]);
      }
    }
  }

  /// Empty where there is no room left.
  const std::string& of(std::size_t point) const { return addresses_[point]; }

 private:
  std::string take(const Point& point) {
    if (point.kind == Point::Kind::button)
      return coils_ < coil_count ? fmt::format("\"coil:{}\"", coils_++) : "";
    const std::uint32_t words = point.words();
    if (n16_ + words <= n16_registers) return std::to_string(std::exchange(n16_, n16_ + words));
    if (str_ + words <= str_registers) return fmt::format("\"str:{}\"", std::exchange(str_, str_ + words));
    return "";
  }

  std::vector<std::string> addresses_;
  std::uint32_t n16_ = 0;
  std::uint32_t str_ = 0;
  std::uint32_t coils_ = 0;
};

std::uint32_t own_vp(const Point& point) {
  return point.vp - (point.scrolls ? scroll_words : 0);
}

std::string name_of_point(const Point& point) {
  if (point.kind == Point::Kind::curve) return fmt::format("curve_{}", point.vp);
  if (point.kind == Point::Kind::button) return fmt::format("key_{:04x}_{:04x}", point.vp, point.code);
  return fmt::format("vp_{:04x}", own_vp(point));
}

std::string place_of(const Point& point, const MapOptions& options) {
  if (point.kind == Point::Kind::curve) return fmt::format("widget: {{curve: {}}}", point.vp);
  if (point.kind == Point::Kind::button)
    return fmt::format("button: {{vp: 0x{:04X}, code: 0x{:04X}}}", point.vp, point.code);
  std::string keys = fmt::format("vp: 0x{:04X}", own_vp(point));
  if (point.part == Part::bits) keys += fmt::format(", bit: {}", std::countr_zero(point.bits));
  if (point.part == Part::high_byte) keys += ", byte: high";
  if (point.part == Part::low_byte) keys += ", byte: low";
  if (point.scrolls) keys += ", scroll: true";
  if (point.type == Type::text) {
    keys += fmt::format(", length: {}, encoding: {}", point.length,
                        point.encoding == dgus_project::eight_bit ? yaml_text(options.eight_bit_encoding)
                                                                  : std::string(point.encoding));
  }
  return fmt::format("widget: {{{}{}}}", keys, point.input ? ", input: true" : "");
}

std::string point_text(const Point& point, const std::string& address, const MapOptions& options) {
  std::string text;
  for (const auto& line : describe_controls(point)) text += fmt::format("      # {}\n", line);
  for (const auto& line : point.remarks) text += fmt::format("      # {}\n", line);
  if (address.empty()) text += "      # No Modbus address is left for it.\n";

  std::vector<std::string> keys{fmt::format("type: {}", name_of(point.type))};
  if (point.type == Type::text) keys.push_back(fmt::format("length: {}", point.length));
  if (point.count > 1) keys.push_back(fmt::format("count: {}", point.count));
  if (point.decimals > 0) keys.push_back("scale: " + fixed_point(1, point.decimals));
  if (!point.units.empty()) keys.push_back("units: " + yaml_text(point.units));
  if (point.limits) {
    keys.push_back("min: " + fixed_point(point.limits->low, point.decimals));
    keys.push_back("max: " + fixed_point(point.limits->high, point.decimals));
  }
  if (!address.empty()) keys.push_back("modbus: " + address);
  keys.push_back(place_of(point, options));
  return text + fmt::format("      {}: {{{}}}\n", name_of_point(point), fmt::join(keys, ", "));
}

/// At which reading every input and button takes half of the line's time; absent if the usual pace does.
std::optional<std::chrono::milliseconds> slower_poll(const Project& project, const Plan& plan) {
  constexpr std::size_t framing_of_a_read = 18;
  constexpr auto turnaround = std::chrono::milliseconds(2);
  using Steps = std::chrono::duration<std::int64_t, std::deci>;
  const SerialConfig line{.baud = project.settings.baud};
  Duration round{};
  std::optional<std::uint32_t> end;
  for (const Point& point : plan.points) {
    if ((!point.input && point.kind != Point::Kind::button) || point.vp < end) continue;
    round += line.wire_time(std::size_t{2} * point.words());
    if (point.vp != end) round += line.wire_time(framing_of_a_read) + turnaround;
    end = point.vp + point.words();
  }
  const auto poll = std::chrono::ceil<Steps>(2 * round);
  if (poll <= PanelConfig{}.poll) return std::nullopt;
  return std::min<std::chrono::milliseconds>(poll, std::chrono::minutes(1));
}

std::string panel_text(const Project& project, const Plan& plan, const MapOptions& options) {
  const dgus_project::Settings& settings = project.settings;
  std::string text = fmt::format("  {}:\n    bus: {}\n", yaml_text(options.panel), starter_bus);
  if (project.generation == Generation::dgus) {
    text += fmt::format("    protocol: dgus\n    header: 0x{:04X}\n", settings.header);
  } else {
    text += fmt::format("    protocol: dgus2\n    model: {}\n", settings.t5 ? "t5" : "t5l");
  }
  text += fmt::format("    crc: {}\n    unit: 1\n", settings.crc);
  if (const auto poll = slower_poll(project, plan))
    text += fmt::format(
        "    poll: {}ms  # slower than usual, so that reading the inputs leaves the line time to write\n",
        poll->count());
  return text;
}

}  // namespace

std::string write_map(const Project& project, const Plan& plan, const MapOptions& options) {
  std::vector<std::string> sources;
  sources.reserve(project.sources.size());
  for (const auto& name : project.sources) sources.push_back(quote(name));
  std::string text = fmt::format("# Imported from {}.\n", fmt::join(sources, ", "));
  for (const auto& note : project.notes) text += fmt::format("# {}\n", note);
  text += starter_map({.device = options.device, .baud = project.settings.baud});
  text += panel_text(project, plan, options);

  if (!plan.points.empty()) text += "    points:\n";
  const ModbusAddresses addresses(plan.points);
  for (std::size_t index = 0; index < plan.points.size(); ++index)
    text += point_text(plan.points[index], addresses.of(index), options);

  if (!plan.left_out.empty()) text += "\n# Left out:\n";
  for (const auto& line : describe_left_out(plan.left_out)) text += fmt::format("#   {}\n", line);
  return text;
}

}  // namespace panelgate::importer
