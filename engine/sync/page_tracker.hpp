// Which page is on show, when it changed, and which widgets can be reached from it.
#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "engine/sync/classifier.hpp"
#include "engine/sync/context.hpp"
#include "engine/sync/page_view.hpp"

namespace panelgate::sync {

/// The map need not say which page a widget is on, so this learns it from what the panel answers.
class PageTracker {
 public:
  PageTracker(const Context& context, const Slots& slots)
      : context_(context), slots_(slots), reach_(slots.has_widgets() ? slots.size() : 0) {}
  void inherit(const PageTracker& before);

  /// True if a page has been entered.
  bool on_status(std::uint16_t page, Stamp stamp);
  void on_touch() { now_.touched_at = context_.now(); }
  void set_chosen_by_host(bool by_host) { now_.chosen_by_host = by_host; }

  /// We have written the page, which may take the panel a while. `again` if the last write came to nothing.
  void on_order(std::optional<Number> page, bool again);
  void cancel_order() { now_.loading_until = {}; }
  bool is_loading() const { return context_.now() < now_.loading_until; }
  TimePoint loading_until() const { return now_.loading_until; }

  /// The stamp of the first status that showed a change, until settle().
  std::optional<Stamp> changed_at() const { return now_.changed_at; }
  /// Of the last status, and of the last that was read before any such change or order.
  Stamp read_at() const { return now_.read_at; }
  Stamp steady_until() const { return now_.steady_until; }
  std::optional<std::uint16_t> page() const { return now_.page; }
  /// Page 0, or the page that the panel was first found on.
  bool is_on_start_page() const { return now_.page == 0 || now_.page == now_.first_page; }
  bool left_hosts_page() const { return now_.left_hosts_page; }
  /// The change has been dealt with. What the widgets did is remembered for the page that was left.
  void settle();

  /// It changes only in update_view(), which returns the view before. `wanted` is a page that waits to be
  /// ordered.
  const PageView& view() const { return now_.view; }
  PageView update_view(std::optional<Number> wanted);

  AcrossPages across_pages() const { return now_.across_pages; }
  /// `lost` is never unlearnt.
  void learn(AcrossPages across_pages) { now_.across_pages = std::max(now_.across_pages, across_pages); }
  bool start_page_keeps_widgets() const { return now_.start_page_keeps_widgets; }
  void note_start_page_keeps_widgets() { now_.start_page_keeps_widgets = true; }
  /// Whether it leaves reads of other pages' widgets unanswered.
  bool has_silent_widgets() const { return now_.has_silent_widgets; }

  // These are for any slot, and do nothing for one that no widget holds.

  /// `showed_content`: it showed something other than zero or empty that we expected there.
  void on_answer(SlotId id, Stamp stamp, bool showed_content);
  void on_blank(SlotId id);
  void on_silence(SlotId id);
  /// It has not been seen to work on this page, and the panel may be one that hides other pages' widgets.
  bool may_be_elsewhere(SlotId id) const;
  bool has_answered_here(SlotId id) const;
  bool has_worked_elsewhere(SlotId id) const;
  bool is_blank(SlotId id) const { return is_widget(id) && reach_[id].blank; }
  bool is_silent(SlotId id) const { return is_widget(id) && holds_here(reach_[id].silent); }

 private:
  /// No panel with widgets has more pages than this. Higher numbers share the bits.
  using Pages = std::bitset<64>;
  /// Something that is true of a widget on some pages.
  struct Fact {
    Pages pages;
    Stamp seen_at = 0;  ///< First, since the page last changed.
  };
  struct Reach {
    Fact showed_content;
    Fact answered;
    Fact silent;
    bool blank = false;
  };
  struct State {
    std::optional<std::uint16_t> page;
    std::optional<std::uint16_t> first_page;
    std::size_t settled_bit = 0;  ///< In Pages, for the page before any change.
    Stamp read_at = 0;
    Stamp steady_until = 0;
    std::optional<Stamp> changed_at;
    std::optional<Number> ordered;
    TimePoint ordered_at{};
    TimePoint loading_until{};
    Duration longest_load{};
    TimePoint touched_at = TimePoint::min();
    bool chosen_by_host = false;
    bool left_hosts_page = false;
    AcrossPages across_pages = AcrossPages::unknown;
    bool start_page_keeps_widgets = false;
    bool has_silent_widgets = false;
    PageView view;
  };

  Duration likely_load_time() const;
  bool is_widget(SlotId id) const { return slots_[id].placement.in_widget; }
  bool holds_here(const Fact& fact) const { return fact.seen_at != 0 || fact.pages[now_.settled_bit]; }

  const Context& context_;
  const Slots& slots_;
  State now_;
  std::vector<Reach> reach_;
};

}  // namespace panelgate::sync
