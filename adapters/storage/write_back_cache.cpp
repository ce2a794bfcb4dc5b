#include "adapters/storage/write_back_cache.hpp"

#include <algorithm>

#include "mapping/conversion.hpp"
#include "mapping/registers.hpp"

namespace panelgate::storage {

WriteBackCache::Entry& WriteBackCache::entry_named(const std::string& name) {
  return entries_.try_emplace(name, Entry{.name = name}).first->second;
}

void WriteBackCache::follow(const Map& map) {
  map_ = &map;
  std::erase_if(entries_, [](const auto& named) {
    return !named.second.durable && !named.second.unsaved && named.second.claims == 0;
  });
  for (auto& [name, entry] : entries_) entry.point.reset();
  entry_of_.assign(map.points.size(), nullptr);
  for (PointId point = 0; point < map.points.size(); ++point) {
    if (!map.points[point].is_stored()) continue;
    entry_of_[point] = &entry_named(map.path_of(point));
    entry_of_[point]->point = point;
  }
}

void WriteBackCache::adopt(Contents contents) {
  for (auto& [name, value] : contents.points) entry_named(name).durable = std::move(value);
  flash_ = std::move(contents.flash);
  knows_the_disk_ = true;
}

const StoredValue* WriteBackCache::remembered(PointId point) const {
  const auto* entry = entry_of_[point];
  if (entry == nullptr) return nullptr;
  const auto& value = entry->unsaved ? entry->unsaved : entry->durable;
  return value ? &*value : nullptr;
}

std::optional<std::uint8_t> WriteBackCache::flash_unit(PointId point) const {
  const auto& config = map_->points[point];
  return config.is_in_flash() ? map_->panels[config.panel].unit : std::nullopt;
}

std::vector<std::uint16_t> WriteBackCache::words_under(PointId point) const {
  const auto unit = flash_unit(point);
  if (!unit) return {};
  const auto& config = map_->points[point];
  std::vector<std::uint16_t> words(config.register_count());
  auto address = config.modbus->address;
  for (auto& word : words) word = flash_.word(*unit, address++) & config.register_bits();
  return words;
}

std::optional<Value> WriteBackCache::in_flash(PointId point) const {
  const auto words = words_under(point);
  if (std::ranges::all_of(words, [](auto word) { return word == 0; })) return std::nullopt;
  return from_registers(map_->points[point], map_->points[point].order, words);
}

std::optional<Value> WriteBackCache::overwritten_in_flash(PointId point) const {
  const auto* entry = entry_of_[point];
  if (entry == nullptr || entry->unsaved || entry->claims > 0 || !entry->durable) return std::nullopt;
  const auto& stored = *entry->durable;
  if (!stored.flash_place || stored != described(point, stored.raw)) return std::nullopt;
  auto raw = from_registers(map_->points[point], map_->points[point].order, words_under(point));
  return raw == stored.raw ? std::nullopt : std::optional(std::move(raw));
}

StoredValue WriteBackCache::described(PointId point, const Value& raw) const {
  const auto& config = map_->points[point];
  StoredValue value{config.type, config.scaling, raw};
  if (const auto unit = flash_unit(point); unit && knows_the_disk_) {
    value.flash_place = std::uint32_t{*unit} << 16 | config.modbus->address;
  }
  return value;
}

bool WriteBackCache::is_settled(PointId point, const Value& raw) const {
  const auto* entry = entry_of_[point];
  return entry == nullptr || (entry->claims == 0 && entry->durable == described(point, raw));
}

void WriteBackCache::note(PointId point, const Value& raw) {
  auto* entry = entry_of_[point];
  if (entry == nullptr) return;
  if (is_settled(point, raw)) {
    entry->unsaved.reset();
    unsaved_.erase(entry);
  } else {
    entry->unsaved = described(point, raw);
    unsaved_.insert(entry);
  }
}

bool WriteBackCache::flash_holds(const std::vector<std::uint8_t>& erased_units,
                                 const std::vector<FlashWord>& words) const {
  if (erased_units.empty() && words.empty()) return true;
  return knows_the_disk_ &&
         std::ranges::all_of(erased_units, [&](auto unit) { return flash_.is_blank(unit); }) &&
         std::ranges::all_of(words,
                             [&](auto word) { return flash_.word(word.unit, word.address) == word.value; });
}

bool WriteBackCache::disk_holds(const Request& request) const {
  return flash_holds(request.erased_units, request.flash) &&
         std::ranges::all_of(request.points,
                             [](const auto& point) { return point.first->durable == point.second; });
}

bool WriteBackCache::needs_storing(const Changes& changes) const {
  if (flash_claims_ > 0 && (!changes.flash.empty() || !changes.erased_units.empty())) return true;
  return !flash_holds(changes.erased_units, changes.flash) ||
         !std::ranges::all_of(changes.points,
                              [&](const auto& point) { return is_settled(point.first, point.second); });
}

bool WriteBackCache::enqueue(const Changes& changes, Done done) {
  if (waiting_.size() >= most_requests) return false;
  Request request{.erased_units = changes.erased_units, .flash = changes.flash, .done = std::move(done)};
  for (const auto& [point, raw] : changes.points) {
    if (auto* entry = entry_of_[point]) {
      ++entry->claims;
      request.points.emplace_back(entry, described(point, raw));
    }
  }
  if (request.touches_flash()) ++flash_claims_;
  waiting_.push_back(std::move(request));
  return true;
}

Commit WriteBackCache::begin() {
  committing_ = std::exchange(waiting_, {});
  std::erase_if(unsaved_, [](Entry* entry) {
    if (entry->unsaved == entry->durable) entry->unsaved.reset();
    return !entry->unsaved;
  });
  for (auto* entry : unsaved_) committing_points_[entry] = *entry->unsaved;
  // A request reaches the plant only when it is answered, so it is later than any value noted so far.
  for (const auto& request : committing_) {
    for (const auto& [entry, value] : request.points) committing_points_[entry] = value;
  }
  std::erase_if(committing_points_, [](const auto& point) { return point.first->durable == point.second; });

  Commit commit;
  for (const auto& [entry, value] : committing_points_) {
    ++entry->claims;
    commit.points[entry->name] = value;
  }
  add_flash(commit);
  committing_flash_ = {.erased_units = commit.erased_units, .flash = commit.flash};
  return commit;
}

void WriteBackCache::add_flash(Commit& commit) const {
  for (const auto& request : committing_) {
    for (const auto unit : request.erased_units) {
      std::erase_if(commit.flash, [unit](const auto& word) { return word.first.first == unit; });
      if (!knows_the_disk_ || !flash_.is_blank(unit)) commit.erased_units.insert(unit);
    }
    for (const auto& word : request.flash) commit.flash[{word.unit, word.address}] = word.value;
  }
  if (!knows_the_disk_) return;
  add_words_under_points(commit);
  std::erase_if(commit.flash, [&](const auto& word) {
    const auto [unit, address] = word.first;
    return word.second == (commit.erased_units.contains(unit) ? 0 : flash_.word(unit, address));
  });
}

/// So that a master finds its flash page as it left it, whichever points a later map puts there.
void WriteBackCache::add_words_under_points(Commit& commit) const {
  for (const auto& [name, value] : commit.points) {
    const auto point = entries_.at(name).point;
    const auto unit = point ? flash_unit(*point) : std::nullopt;
    if (!unit) continue;
    const auto& config = map_->points[*point];
    // A reload may have changed the point since this value was given.
    if (value.type != config.type || refusal(config, value.raw)) continue;
    std::vector<std::uint16_t> words(config.register_count());
    to_registers(config, value.raw, config.order, words);
    auto address = config.modbus->address;
    for (const auto word : words) {
      const std::uint16_t held = commit.erased_units.contains(*unit) ? 0 : flash_.word(*unit, address);
      auto& stored = commit.flash.try_emplace({*unit, address++}, held).first->second;
      stored =
          static_cast<std::uint16_t>((stored & ~config.register_bits()) | word << config.bit.value_or(0));
    }
  }
}

void WriteBackCache::finish(bool durable) {
  if (const auto commit = std::exchange(committing_flash_, {}); durable) {
    for (const auto unit : commit.erased_units) flash_.erase(unit);
    for (const auto& [place, word] : commit.flash) flash_.set(place.first, place.second, word);
  }
  for (auto& [entry, value] : std::exchange(committing_points_, {})) {
    --entry->claims;
    if (!durable) continue;
    entry->durable = std::move(value);
    if (entry->unsaved == entry->durable) {
      entry->unsaved.reset();
      unsaved_.erase(entry);
    }
  }
  for (const auto& request : std::exchange(committing_, {})) {
    for (const auto& point : request.points) --point.first->claims;
    if (request.touches_flash()) --flash_claims_;
    request.done(durable || disk_holds(request));
  }
}

Commit WriteBackCache::leftovers() const {
  Commit commit;
  for (const auto* entry : unsaved_) {
    if (entry->claims > 0 || entry->unsaved != entry->durable) commit.points[entry->name] = *entry->unsaved;
  }
  if (knows_the_disk_) add_words_under_points(commit);
  return commit;
}

}  // namespace panelgate::storage
