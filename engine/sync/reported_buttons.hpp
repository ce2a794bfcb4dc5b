// Counts each press exactly once, for buttons that report it and keep no trace of it.
#pragma once

#include <array>
#include <bitset>
#include <map>
#include <set>
#include <vector>

#include "engine/sync/exchange.hpp"

namespace panelgate::sync {

/// A report is sent once, and is lost if we talk over it. The press can then still be found by reading the
/// widget's pressed state while the finger is down. So whenever a report may have been lost, each button on
/// show is read.
///
/// A press counts at its report, or when a read finds the button down after one found it up. In the second
/// case its report may only be late, so the next report counts nothing, and has the button read.
class ReportedButtons {
 public:
  using List = std::vector<std::pair<Location, PlannedButton>>;

  /// `buttons` are in order of location.
  ReportedButtons(Context& context, List buttons);
  void inherit(const ReportedButtons& before);

  /// Whether a button of the report's page is at that location.
  bool touched(Location location, const Touch& touch);
  /// Whether that is the pressed state of one of these.
  bool has(Location pressed) const { return keys_.contains(pressed); }
  Next read(Location pressed, ByteView bytes, Stamp stamp);
  void unanswered(Location pressed);
  void on_status(std::uint16_t page, bool turned);
  /// It may be down with no finger on it.
  void forget(Location pressed);
  void forget_all();

  /// With `has_sign` they are read at once, and otherwise at a steady pace.
  void suspect_lost_report(bool has_sign);
  /// How many would be read then.
  std::size_t readable_count() const { return readable_.size(); }
  TimePoint ready_at(Lane lane) const;
  std::optional<Query> take_read(Lane lane);

 private:
  /// One widget's pressed state.
  struct Key {
    enum class Phase : std::uint8_t { unknown, up, down };
    Location report;
    PageSet pages;
    Phase phase = Phase::unknown;
    bool seen_once = false;  ///< One read showed a change. Without a CRC that may be noise.
    /// A read found a press, which counts if the page is still the same. Another page may have this id too.
    bool waits_for_page = false;
    TimePoint down_at{};
    TimePoint read_at = TimePoint::min();
    Stamp changed = 0;  ///< Reads sent before this say nothing.
    std::uint8_t reports_owed = 0;
    TimePoint owed_until{};
    std::uint8_t failure_count = 0;              ///< Unanswered reads in a row.
    std::bitset<64> silent_on;                   ///< By page. Higher numbers share the bits.
    std::array<TimePoint, 2> due{never, never};  ///< In each queue.
  };

  static std::size_t queue_index(Lane lane) { return lane == Lane::urgent ? 0 : 1; }
  void request(Location pressed, Lane lane, TimePoint due);
  void cancel(Location pressed, Lane lane);
  void follow_press(Location pressed);
  void count_found(Key& key);
  bool press(Location report, std::optional<std::uint16_t> page, const Fields& details);
  std::size_t page_bit() const { return page_.value_or(0) % Key().silent_on.size(); }
  void list_readable();

  Context& context_;
  List buttons_;
  std::map<Location, Key> keys_;
  std::array<std::set<std::pair<TimePoint, Location>>, 2> queues_;
  std::vector<Location> readable_;  ///< Those on show that the panel answers for.
  std::optional<std::uint16_t> page_;
  bool has_found_presses_ = false;
  bool ever_answered_ = false;
  unsigned silent_keys_ = 0;
};

}  // namespace panelgate::sync
