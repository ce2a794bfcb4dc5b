#include "commissioning/verify/restorer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "commissioning/verify/limits.hpp"

namespace panelgate::verify {

Restorer::Entry& Restorer::entry_for(Reading found, std::uint16_t page) {
  const auto known = std::ranges::find_if(
      entries_, [&](const Entry& entry) { return entry.found.slot == found.slot && entry.page == page; });
  return known != entries_.end() ? *known : entries_.emplace_back(Entry{std::move(found), page});
}

void Restorer::note_change(Reading found, std::uint16_t page) {
  entry_for(std::move(found), page).changed = true;
}

void Restorer::note_widgets() {
  const auto end = bench_.link.now() + limits::longest_survey;
  for (const auto& slot : bench_.plan.slots) {
    if (!slot.placement.in_widget || !slot.is_readable() || bench_.belongs_to_button(slot)) continue;
    if (std::ranges::count(bench_.restless, &slot) > 0) continue;
    if (bench_.must_end()) return;
    const auto most_units = bench_.protocol->space(slot.placement.location.space).units_per_read;
    if (bench_.link.now() >= end || slot.placement.units > most_units) {
      ++unread_widgets_;
    } else if (auto bytes = bench_.link.read(slot.range())) {
      // What noise has changed must not be put back, so it must come twice.
      if (bytes == bench_.link.read(slot.range())) {
        entry_for({&slot, std::move(*bytes)}, home_);
      } else {
        ++unread_widgets_;
      }
    }
  }
}

std::vector<Reading> Restorer::widgets() const {
  std::vector<Reading> widgets;
  for (const auto& entry : entries_) {
    if (entry.page == home_ && entry.found.slot->placement.in_widget) widgets.push_back(entry.found);
  }
  return widgets;
}

bool Restorer::panel_answers() {
  const auto end = bench_.link.now() + limits::longest_outage;
  while (!bench_.link.failure() && bench_.link.now() < end) {
    if (bench_.link.status()) return true;
  }
  return false;
}

bool Restorer::show(std::uint16_t page) {
  const auto status = bench_.link.status();
  return (status && status->page == page) || bench_.link.turn_page(page) || bench_.link.turn_page(page);
}

std::string Restorer::describe(const Entry& entry) const {
  const auto& [slot, bytes] = entry.found;
  return fmt::format("{}{} to {}", bench_.name_of(*slot),
                     entry.page == home_ ? "" : " on " + bench_.page_name(entry.page),
                     Bench::value_of(*slot, bytes));
}

void Restorer::put_back_on(std::uint16_t page) {
  const bool on_show = show(page);
  if (!on_show && page == home_) unconfirmed_.push_back("the page to " + bench_.page_name(home_));
  bool answers = true;
  for (const auto& entry : entries_) {
    if (entry.page != page) continue;
    const auto& [slot, bytes] = entry.found;
    // From another page the same id may be another widget.
    if (!answers || (slot->placement.in_widget && !on_show)) {
      unconfirmed_.push_back(describe(entry));
      continue;
    }
    const auto held = bench_.link.read(slot->range());
    if (held && slot->means_the_same(*held, bytes)) continue;
    const bool kept = bench_.keeps(*slot, bytes) || (panel_answers() && bench_.keeps(*slot, bytes));
    (kept ? rewritten_ : unconfirmed_).push_back(describe(entry));
    answers = kept || bench_.link.status();
  }
}

// A panel whose answers are lost may still hear us.
void Restorer::give_up() {
  if (bench_.link.has_ordered_page()) bench_.link.order_page(home_);
  unconfirmed_.push_back("the page to " + bench_.page_name(home_));
  for (const auto& entry : entries_) {
    if (!entry.changed) continue;
    const auto& [slot, bytes] = entry.found;
    if (!slot->placement.in_widget) bench_.link.write(slot->placement.location, bytes);
    unconfirmed_.push_back(describe(entry));
  }
}

std::string Restorer::caveats() const {
  std::string text;
  if (unread_widgets_ > 0)
    text +=
        fmt::format(" Widgets that could not be read first, and so were not checked: {}.", unread_widgets_);
  for (const auto* slot : bench_.deaf) {
    if (!slot->placement.in_widget) continue;
    text += fmt::format(" {} kept no test value. If it is on another page, look at it there.",
                        bench_.name_of(*slot));
  }
  if (bench_.rebuilds) {
    text += fmt::format(
        " What cannot be read from {}, such as a colour, may be at its starting value until the gateway "
        "runs.",
        bench_.page_name(home_));
  }
  return text;
}

bool Restorer::put_back() {
  if (panel_answers()) {
    std::set<std::uint16_t> others;
    for (const auto& entry : entries_) others.insert(entry.page);
    others.erase(home_);
    // The home page comes last, as entering it may reset its widgets.
    for (const auto page : others) put_back_on(page);
    put_back_on(home_);
  } else {
    give_up();
  }

  if (!unconfirmed_.empty()) {
    bench_.report.state(Topic::put_back,
                        fmt::format("NOT CONFIRMED. The panel may not be as it was found. Set {}.{}",
                                    joined(unconfirmed_), caveats()));
    return false;
  }
  const auto values = rewritten_.empty() ? "" : fmt::format(" Set back: {}.", joined(rewritten_));
  bench_.report.state(Topic::put_back, fmt::format("read back as it was found, on {}.{}{}",
                                                   bench_.page_name(home_), values, caveats()));
  return true;
}

}  // namespace panelgate::verify
