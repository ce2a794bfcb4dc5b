// What the page on show means for each slot whose page the map gives.
#pragma once

#include <optional>

#include "engine/sync/slots.hpp"

namespace panelgate::sync {

struct PageView {
  std::optional<std::uint16_t> page;    ///< Absent until the panel has been asked.
  std::optional<std::uint16_t> coming;  ///< We have ordered it, or are about to.
  bool loading = false;                 ///< The order has left, so either page may be on show.
  bool loses_widgets = false;           ///< The panel keeps nothing that is written to another page's widget.
  bool operator==(const PageView&) const = default;

  bool shows(const PageSet& pages) const { return !page || pages.has(*page); }
  bool is_coming(const PageSet& pages) const { return coming && pages.has(*coming); }
  /// Whether its location may now be another widget's.
  bool hides(const Slot& slot) const { return slot.only_on_show && (!page || loading || !shows(slot.pages)); }
  /// Whether writing or reading it is of any use now.
  bool reaches(const Slot& slot) const {
    return !hides(slot) && (shows(slot.pages) || !slot.placement.in_widget || !loses_widgets);
  }
};

}  // namespace panelgate::sync
