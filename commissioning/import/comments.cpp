#include "commissioning/import/comments.hpp"

#include <fmt/format.h>

#include <bit>
#include <map>
#include <set>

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

}  // namespace

std::vector<std::string> describe_controls(const Point& point) {
  PageLines lines;
  for (const Control* control : point.controls) {
    std::string words = control_in_words(*control, point.kind != Point::Kind::button);
    if (control->vp && *control->vp != point.vp) words += fmt::format(" at VP 0x{:04X}", *control->vp);
    lines.add(words, control->page);
  }
  return lines.lines();
}

std::vector<std::string> describe_left_out(const std::vector<LeftOut>& left_out) {
  PageLines lines;
  for (const auto& [control, reason] : left_out) {
    const std::string place = control->vp ? fmt::format("VP 0x{:04X}", *control->vp) : "no VP";
    lines.add(fmt::format("{}: {}", place, control_in_words(*control, true)), control->page, ": " + reason);
  }
  return lines.lines();
}

std::string fixed_point(std::int64_t raw, unsigned decimals) {
  std::string digits = fmt::format("{:0{}}", raw < 0 ? -raw : raw, decimals + 1);
  if (decimals > 0) digits.insert(digits.size() - decimals, ".");
  return (raw < 0 ? "-" : "") + digits;
}

}  // namespace panelgate::importer
