#include "mapping/loader/sections.hpp"

#include <fmt/core.h>

#include "mapping/loader/scalars.hpp"
#include "mapping/text.hpp"

namespace panelgate::loader {

void Names::add(std::string_view name) {
  indexes_.emplace(name, static_cast<std::uint32_t>(names_.size()));
  names_.push_back(name);
}

std::optional<std::uint32_t> Names::find(std::string_view name) const {
  const auto found = indexes_.find(trim(name));
  return found != indexes_.end() ? std::optional(found->second) : std::nullopt;
}

Error Names::unknown(std::string_view name) const {
  constexpr std::size_t most_compared = 512;
  const auto compared = std::span(names_).first(std::min(names_.size(), most_compared));
  return {fmt::format("is an unknown {}{}", noun_, suggestion(name, compared, plural_))};
}

std::optional<std::uint32_t> Names::refer(const Entry& entry, std::string_view key) const {
  const auto* name = entry.get<std::string>(key);
  if (name == nullptr) return std::nullopt;
  const auto index = find(*name);
  if (!index) entry.refuse(key, unknown(*name));
  return index;
}

Result<std::uint16_t> PanelOutline::page_from(std::string_view text) const {
  if (const auto index = page_names.find(text)) {
    return static_cast<std::uint16_t>(pages[*index].first.to_int64().value_or(0));
  }
  if (!parse_number(trim(text))) return page_names.unknown(text);
  const auto number = integer_from(text, 0, 0xFFFF);
  if (!number) return number.error();
  return static_cast<std::uint16_t>(*number);
}

}  // namespace panelgate::loader
