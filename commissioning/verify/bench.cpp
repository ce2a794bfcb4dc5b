#include "commissioning/verify/bench.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapters/panels/protocols.hpp"
#include "commissioning/verify/limits.hpp"
#include "mapping/text.hpp"

namespace panelgate::verify {

Bench::Bench(probe::Line& line, const Map& whole_map, PanelId id, const Dialogue& person)
    : map(whole_map),
      panel_id(id),
      panel(map.panels.at(id)),
      bus(map.buses.at(panel.bus)),
      kind(*panels::find_protocol(panel.protocol)),
      protocol(kind.make(panel.options)),
      plan(sync::make_plan(map, id, *protocol, sync::points_by_panel(map).at(id))),
      link(line, *protocol, bus, panel),
      dialogue(person) {
  // An id that the map uses on several pages is one place, which must be saved and put back once for each
  // page.
  std::ranges::stable_sort(
      plan.slots, {}, [](const Slot& slot) { return std::pair(slot.placement.location, !slot.is_button()); });
  const auto repeats =
      std::ranges::unique(plan.slots, {}, [](const Slot& slot) { return slot.placement.location; });
  plan.slots.erase(repeats.begin(), repeats.end());
}

std::string Bench::name_of(const Slot& slot) const {
  return fmt::format("{} ({})", slot.role == Slot::Role::marker ? "the marker" : map.points[slot.point].name,
                     protocol->describe(slot.placement.location));
}

std::string Bench::value_of(const Slot& slot, ByteView bytes) {
  if (const auto number = slot.number_in(bytes)) return to_string(*number);
  const auto value = slot.placement.layout.decode ? slot.placement.layout.decode(bytes) : std::nullopt;
  const auto* text = value ? std::get_if<std::string>(&*value) : nullptr;
  return text != nullptr ? quote(*text, bytes.size() * 4) : to_hex(bytes);
}

std::string Bench::page_name(std::uint16_t page) const {
  for (const auto& [number, name] : map.points[panel.page_point()].labels) {
    if (number == Number(page)) return fmt::format("page {} ({})", page, name);
  }
  return fmt::format("page {}", page);
}

bool Bench::belongs_to_button(const Slot& slot) const {
  if (slot.is_button()) return true;
  if (!slot.placement.in_widget) return false;
  if (slot.widget->property == "pressed") return true;
  const auto id = slot.widget->options.integer("id");
  return id && slot.widget->property == "value" &&
         std::ranges::any_of(plan.reported_buttons, [id](const auto& button) {
           return button.second.config->options.integer("id") == id;
         });
}

bool Bench::wait(Duration time) {
  const auto end = link.now() + time;
  while (!must_end() && link.now() < end) link.listen_until(std::min(end, link.now() + limits::stop_check));
  return !must_end();
}

bool Bench::keeps(const Slot& slot, ByteView bytes) {
  for (int attempt = 0; attempt < 2; ++attempt) {
    link.write(slot.placement.location, bytes);
    const auto held = link.read(slot.range());
    if (held && slot.means_the_same(*held, bytes)) return true;
  }
  return false;
}

}  // namespace panelgate::verify
