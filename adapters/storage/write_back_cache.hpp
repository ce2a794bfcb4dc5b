// What the disk holds and what waits to be stored, and from these the next commit. It does no I/O.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "adapters/storage/contents.hpp"
#include "mapping/map.hpp"

namespace panelgate::storage {

/// Entries go by name and outlast the map, so a reload disturbs nothing that is under way.
class WriteBackCache {
 public:
  using Done = std::function<void(bool durable)>;
  static constexpr std::size_t most_requests = 4096;

  /// The map must stay alive until the next call.
  void follow(const Map& map);
  /// Takes in what the file holds. Until then nothing can be assumed to be stored already.
  void adopt(Contents contents);
  bool knows_the_disk() const { return knows_the_disk_; }
  const FlashPages& flash() const { return flash_; }
  /// The point's last value under any map, stored yet or not; null if it has none.
  const StoredValue* remembered(PointId point) const;
  /// What the flash words under the point say, unless they are blank.
  std::optional<Value> in_flash(PointId point) const;
  /// What they say where a master has changed them while the point was out of the map.
  std::optional<Value> overwritten_in_flash(PointId point) const;

  /// The point has taken this value already, and nobody waits for the disk.
  void note(PointId point, const Value& raw);
  bool needs_storing(const Changes& changes) const;
  bool enqueue(const Changes& changes, Done done);

  bool has_requests() const { return !waiting_.empty(); }
  bool has_unsaved_values() const { return !unsaved_.empty(); }

  /// All that waits, less what the disk holds already. It may be empty. Each is followed by one finish().
  Commit begin();
  /// Answers the requests in the commit, in order.
  void finish(bool durable);
  /// The noted values, for a last commit behind any that is under way.
  Commit leftovers() const;

 private:
  struct Entry {
    std::string name;
    std::optional<StoredValue> durable;
    std::optional<StoredValue> unsaved;
    /// Requests and commits under way that may yet replace `durable`.
    unsigned claims = 0;
    std::optional<PointId> point;  ///< In the present map.
  };
  struct Request {
    std::vector<std::pair<Entry*, StoredValue>> points;
    std::vector<std::uint8_t> erased_units;
    std::vector<FlashWord> flash;
    Done done;

    bool touches_flash() const { return !erased_units.empty() || !flash.empty(); }
  };

  Entry& entry_named(const std::string& name);
  StoredValue described(PointId point, const Value& raw) const;
  bool is_settled(PointId point, const Value& raw) const;
  bool flash_holds(const std::vector<std::uint8_t>& erased_units, const std::vector<FlashWord>& words) const;
  bool disk_holds(const Request& request) const;
  std::optional<std::uint8_t> flash_unit(PointId point) const;
  std::vector<std::uint16_t> words_under(PointId point) const;
  void add_flash(Commit& commit) const;
  void add_words_under_points(Commit& commit) const;

  const Map* map_ = nullptr;
  std::map<std::string, Entry> entries_;
  std::vector<Entry*> entry_of_;  ///< By point; null where it is not stored.
  std::set<Entry*> unsaved_;
  FlashPages flash_;
  unsigned flash_claims_ = 0;
  bool knows_the_disk_ = false;
  std::vector<Request> waiting_;
  std::vector<Request> committing_;
  std::map<Entry*, StoredValue> committing_points_;
  Commit committing_flash_;
};

}  // namespace panelgate::storage
