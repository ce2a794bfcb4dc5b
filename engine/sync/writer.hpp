// Turns what is due into the next frame, and records that it has been sent.
#pragma once

#include "engine/sync/curves.hpp"
#include "engine/sync/poller.hpp"
#include "engine/sync/reboot_detector.hpp"

namespace panelgate::sync {

/// It also asks for the reads that must follow a write, or come before it.
class Writer {
 public:
  Writer(Context& context, const Slots& slots, const Orders& orders, Memory& memory, PageTracker& pages,
         RebootDetector& detector, Painter& painter, Curves& curves, Poller& poller)
      : context_(context),
        slots_(slots),
        orders_(orders),
        memory_(memory),
        pages_(pages),
        detector_(detector),
        painter_(painter),
        curves_(curves),
        poller_(poller) {}
  void inherit(const Writer& before) { page_order_ = before.page_order_; }

  TimePoint ready_at(Lane lane) const;
  /// `has_settings`: commands have set something that a reboot would undo.
  std::optional<Paint> take(Lane lane, bool has_settings);
  /// Orders that page, whatever its point holds.
  Paint order_page(const Bytes& page);

  /// Whether the last page that we ordered is still on its way.
  bool is_page_busy() const { return pages_.is_loading() || orders_.holds_up(page_order_); }
  /// Has the page read while it loads, and returns when to call it again.
  TimePoint watch_page_load();
  void page_was_read() { next_page_read_ = context_.now() + timing::order_cycle; }

 private:
  std::optional<Paint> take_paint(Lane lane, bool has_settings);
  std::optional<Paint> send(Painter::Run run, bool has_settings);
  void note_page_order(const Bytes& frame);

  Context& context_;
  const Slots& slots_;
  const Orders& orders_;
  Memory& memory_;
  PageTracker& pages_;
  RebootDetector& detector_;
  Painter& painter_;
  Curves& curves_;
  Poller& poller_;

  bool curve_had_last_turn_ = false;
  Bytes page_order_;  ///< The last frame that set the page.
  TimePoint next_page_read_{};
};

}  // namespace panelgate::sync
