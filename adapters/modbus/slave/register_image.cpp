#include "adapters/modbus/slave/register_image.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"
#include "mapping/encoding.hpp"
#include "mapping/registers.hpp"

namespace panelgate::modbus::slave {
namespace {

bool sits_alike(const PointConfig& left, const PointConfig& right) {
  return left.modbus == right.modbus && left.bit == right.bit && left.type == right.type &&
         left.register_count() == right.register_count();
}

/// Those of an array that a range which overlaps it touches.
std::optional<Elements> elements_in(const Range& range, const PointConfig& point) {
  if (point.count == 0) return std::nullopt;
  const std::uint32_t start = point.modbus->address;
  const auto size = point.register_count() / point.count;
  return Elements{(std::max(range.first, start) - start) / size,
                  std::min((range.end - start + size - 1) / size, point.count)};
}

RegisterImage::PointRange registers_of(const PointConfig& point, PointId id,
                                       std::optional<Elements> part = {}) {
  const std::uint32_t start = point.modbus->address;
  if (!part) return {start, start + point.register_count(), point.register_bits(), id};
  const auto size = point.register_count() / point.count;
  return {start + part->first * size, start + part->end * size, all_bits, id};
}

/// A request that ends inside a character has more to come, so that character is not yet shown as '?'.
void hold_back_cut_character(const PointConfig& point, WordView written, std::string& text) {
  const auto has_nul = [](std::uint16_t word) { return (word & 0xFF) == 0 || word >> 8 == 0; };
  if (code_unit_size(point.encoding) != 1 || std::ranges::any_of(written, has_nul)) return;
  for (std::size_t back = 0; back < std::min<std::size_t>(3, 2 * written.size()); ++back) {
    const auto word = written[written.size() - 1 - back / 2];
    const bool is_high_byte = (back % 2 == 0) == (point.order != Order::abcd);
    if ((word & (is_high_byte ? 0x8000 : 0x80)) == 0 || !text.ends_with('?')) return;
    text.pop_back();
  }
}

}  // namespace

RegisterImage::RegisterImage(Plant& plant, PanelId panel) : plant_(plant) {
  index_points(panel);
  for (const auto& places : ranges_) {
    for (const auto& place : places) show(place.point);
  }
}

void RegisterImage::index_points(PanelId panel) {
  const auto& map = plant_.map();
  ranges_ = {};
  for (auto id = map.panels[panel].first_point; id < map.panels[panel].end_point; ++id) {
    const auto& point = map.points[id];
    if (!point.modbus) continue;
    ranges_[static_cast<std::size_t>(point.modbus->page)].push_back(registers_of(point, id));
  }
  const auto start = [](const PointRange& place) { return std::pair(place.first, place.point); };
  for (auto& places : ranges_) std::ranges::sort(places, {}, start);
}

void RegisterImage::follow(const MapChange& change, PanelId panel) {
  const auto& points = plant_.map().points;
  for (const auto& places : ranges_) {
    for (const auto& place : places) {
      const auto& before = change.before.points[place.point];
      const auto now = change.point_now[place.point];
      if (!now || !sits_alike(before, points[*now])) clear(place, before.modbus->page);
    }
  }
  index_points(panel);
  for (const auto& places : ranges_) {
    for (const auto& place : places) {
      const auto page = points[place.point].modbus->page;
      const auto& raw = plant_.point(place.point).raw;
      // Registers that already say the right thing may hold the rest of a text that is being written.
      if (!raw) {
        clear(place, page);
      } else if (value_in(place, page, nullptr) != *raw) {
        show(place.point);
      }
    }
  }
}

void RegisterImage::show(PointId point, std::optional<Elements> part) {
  const auto& config = plant_.map().points[point];
  const auto& raw = plant_.point(point).raw;
  if (!raw) return;
  const auto place = registers_of(config, point, part);
  scratch_.resize(place.end - place.first);
  if (part) {
    const auto elements = std::get<Numbers>(*raw).begin();
    to_registers(config, Numbers(elements + part->first, elements + part->end), config.order, scratch_);
  } else {
    to_registers(config, *raw, config.order, scratch_);
  }
  if (config.bit && scratch_[0] != 0) scratch_[0] = all_bits;
  memory_.write(config.modbus->page, place.first, scratch_, place.bits);
}

void RegisterImage::clear(const PointRange& place, RegisterPage page) {
  scratch_.assign(place.end - place.first, 0);
  memory_.write(page, place.first, scratch_, place.bits);
}

std::span<const RegisterImage::PointRange> RegisterImage::points_in(const Range& range) const {
  // Points overlap only as bits of one register, so their ends are in order too.
  const auto& all = ranges_[static_cast<std::size_t>(range.page)];
  const auto first = std::ranges::upper_bound(all, range.first, {}, &PointRange::end);
  return {first,
          std::find_if(first, all.end(), [&](const PointRange& place) { return place.first >= range.end; })};
}

std::uint16_t RegisterImage::used_bits(RegisterPage page, std::uint32_t address) const {
  std::uint16_t bits = 0;
  for (const auto& place : points_in({page, address, address + 1})) bits |= place.bits;
  return bits;
}

Order RegisterImage::order_of(const Range& range) const {
  const auto found = points_in(range);
  const bool fills = !found.empty() && found[0].first == range.first && found[0].end == range.end;
  return fills ? plant_.map().points[found[0].point].order : Order::cdab;
}

Value RegisterImage::value_in(const PointRange& place, RegisterPage page, const RegisterWrite* write) {
  const auto& config = plant_.map().points[place.point];
  scratch_.resize(place.end - place.first);
  memory_.read(page, place.first, scratch_);
  const auto end = write != nullptr ? std::min(place.end, write->range().end) : place.end;
  if (write != nullptr) {
    for (auto address = std::max(place.first, write->address); address < end; ++address) {
      auto& word = scratch_[address - place.first];
      word = merged(word, write->words[address - write->address], write->mask);
    }
  }
  if (config.bit) scratch_[0] &= place.bits;
  auto value = from_registers(config, config.order, scratch_);
  if (config.type == Type::text && end < place.end && scratch_[end - place.first] == 0) {
    hold_back_cut_character(config, WordView(scratch_).first(end - place.first),
                            std::get<std::string>(value));
  }
  return value;
}

Verdict RegisterImage::plan(const RegisterWrite& write, PointValues& values) {
  for (const auto& place : points_in(write.range())) {
    if ((place.bits & write.mask) == 0) continue;
    const auto& config = plant_.map().points[place.point];
    const auto refuse = [&](Exception code, const std::string& reason) {
      return Refusal{code, plant_.map().path_of(place.point) + ": " + reason};
    };
    const auto traits = config.traits();
    if (traits.access == SourceTraits::Access::read_only)
      return refuse(Exception::illegal_address, std::string(traits.why_not_writable));
    const bool is_part = write.address > place.first || write.range().end < place.end;
    const auto& state = plant_.point(place.point);
    const bool is_unread = !state.raw || state.origin == Origin::initial || state.origin == Origin::storage;
    if (is_part && traits.is_device && is_unread) {
      return refuse(Exception::busy,
                    "this is a part of it, and the rest has not been read from its device yet");
    }
    const auto part = elements_in(write.range(), config);
    auto value = value_in(registers_of(config, place.point, part), write.page, &write);
    if (const auto error = host_refusal(config, value, part))
      return refuse(Exception::illegal_value, error->message);
    values.push_back({place.point, std::move(value), part});
  }
  return std::nullopt;
}

void RegisterImage::apply(const RegisterWrite& write, PointValues& values, Origin origin) {
  const Plant::Batch batch(plant_);
  memory_.write(write.page, write.address, write.words, write.mask);
  for (auto& [point, raw, part] : values) plant_.write(point, std::move(raw), origin, part);
}

void RegisterImage::plan_erase(PointValues& values) {
  for (const auto& place : ranges_[static_cast<std::size_t>(RegisterPage::flash)]) {
    const auto& config = plant_.map().points[place.point];
    if (!plant_.point(place.point).raw) continue;
    scratch_.assign(place.end - place.first, 0);
    auto blank = from_registers(config, config.order, scratch_);
    if (!refusal(config, blank)) {
      values.push_back({place.point, std::move(blank)});
    } else if (config.initial) {
      values.push_back({place.point, *config.initial});
    }
  }
}

void RegisterImage::apply_erase(PointValues& values) {
  const Plant::Batch batch(plant_);
  memory_.erase(RegisterPage::flash);
  for (auto& value : values) plant_.write(value.point, std::move(value.raw), Origin::modbus);
  for (const auto& place : ranges_[static_cast<std::size_t>(RegisterPage::flash)]) show(place.point);
}

}  // namespace panelgate::modbus::slave
