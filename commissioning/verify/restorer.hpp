// Remembers what the panel held, and puts it back.
#pragma once

#include <vector>

#include "commissioning/verify/bench.hpp"

namespace panelgate::verify {

class Restorer {
 public:
  /// `home` is the page that was found on show.
  Restorer(Bench& bench, std::uint16_t home) : bench_(bench), home_(home) {}

  std::uint16_t home() const { return home_; }
  /// Call before the first write. A widget is put back from the page on which it was read.
  void note_change(Reading found, std::uint16_t page);
  /// Reads the map's widgets, since a page change or a finger may alter any of them.
  void note_widgets();
  /// What they held on the home page.
  std::vector<Reading> widgets() const;

  /// Reads everything back and states the result in the report. False unless all is as it was found.
  bool put_back();

 private:
  struct Entry {
    Reading found;
    std::uint16_t page = 0;
    bool changed = false;  ///< By us, or at our request.
  };

  Entry& entry_for(Reading found, std::uint16_t page);
  bool panel_answers();
  bool show(std::uint16_t page);
  void put_back_on(std::uint16_t page);
  void give_up();
  std::string describe(const Entry& entry) const;
  std::string caveats() const;

  Bench& bench_;
  std::uint16_t home_;
  std::vector<Entry> entries_;
  std::size_t unread_widgets_ = 0;
  std::vector<std::string> rewritten_;
  std::vector<std::string> unconfirmed_;
};

}  // namespace panelgate::verify
