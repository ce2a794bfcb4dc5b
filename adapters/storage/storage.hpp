// Keeps retained points and each unit's flash page across restarts.
#pragma once

#include <functional>
#include <memory>

#include "adapters/storage/contents.hpp"
#include "mapping/part.hpp"
#include "mapping/result.hpp"
#include "support/io/event_loop.hpp"

namespace panelgate::storage {

/// Follows the plant by itself. Only a host that must wait for the disk calls store().
class Storage final : public Part {
 public:
  /// Restores the stored points, so call it before any other adapter is made. It fails where the map's
  /// stored values exist but cannot be had: the file is damaged, newer, or in use by another gateway.
  static Result<std::unique_ptr<Storage>> open(io::EventLoop& loop, Plant& plant);
  /// Stores what is still waiting, for at most a few seconds. No handler is called.
  ~Storage() override;
  std::optional<Error> prepare(Map& next) override;

  /// 0 where nothing was ever written.
  std::uint16_t flash_word(std::uint8_t unit, std::uint16_t address) const;
  /// False while a file exists that could not be read, so that flash_word() may be wrong.
  bool flash_is_known() const;

  /// False where the disk already holds all of this and nothing under way could alter that.
  bool needs_storing(const Changes& changes) const;
  /// Calls `done` later, in the order of the calls, once the changes are durable together or have failed.
  /// By then flash_word() has the new words; the caller writes the points to the plant from within `done`.
  /// The map may have been reloaded meanwhile. False, with no call to come, when too many are waiting.
  [[nodiscard]] bool store(const Changes& changes, std::function<void(bool durable)> done);

 private:
  class State;
  explicit Storage(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace panelgate::storage
