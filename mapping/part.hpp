// What each part of the running gateway has in common: how it takes a new map, and how it is doing.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "mapping/plant.hpp"

namespace panelgate {

/// How one panel, bus, device, listener, client or broker is doing, for people and for metrics.
struct Report {
  enum class Kind : std::uint8_t { panel, bus, device, listener, client, broker };
  enum class Health : std::uint8_t { up, waiting, down };
  /// A total since the start. Its name and help have static storage.
  struct Count {
    std::string_view name;
    std::string_view help;
    Number value;
  };

  std::string name;
  Health health = Health::up;
  std::string_view state;  ///< The health in this kind's words, such as "offline".
  std::string detail;      ///< What or where it is.
  std::string last_error;
  std::vector<Count> counts;
  Duration busy{};  ///< Of a bus: how long its wire has been in use.

  static Health up_if(bool up) { return up ? Health::up : Health::down; }
};
using Reports = std::vector<Report>;

/// In a reload, each prepare() is followed by commit() or abandon() before the event loop runs again. One
/// that has failed is followed by abandon() too.
class Part {
 public:
  virtual ~Part() = default;

  /// Does whatever can fail, such as listening on a new port, in a way that abandon() can undo. Only the
  /// simulator changes `next`.
  virtual std::optional<Error> prepare(Map& /*next*/) { return std::nullopt; }
  virtual void abandon() {}
  /// It cannot fail, and must write no point: it is part of PlantObserver::on_map_replaced().
  virtual void commit(const MapChange& /*change*/) {}

  /// Appends what it has of this kind; panels, buses and devices in the map's order.
  virtual void report(Report::Kind /*kind*/, Reports& /*reports*/) const {}
  /// Whether a request is still on its way to a device. A stop waits a moment for it.
  virtual bool is_writing() const { return false; }
};

/// Owns the parts of one plant, and destroys the last one first.
class Parts : private PlantObserver {
 public:
  explicit Parts(Plant& plant) : plant_(plant) { plant_.add_observer(*this); }
  ~Parts() override;

  template <typename Kind>
  Kind& add(std::unique_ptr<Kind> part) {
    return static_cast<Kind&>(*parts_.emplace_back(std::move(part)));
  }
  /// Applies the whole map, or none of it.
  std::optional<Error> reload(Map next);
  Reports reports(Report::Kind kind) const;
  bool is_writing() const;

 private:
  void on_map_replaced(const MapChange& change) override;

  Plant& plant_;
  std::vector<std::unique_ptr<Part>> parts_;
};

}  // namespace panelgate
