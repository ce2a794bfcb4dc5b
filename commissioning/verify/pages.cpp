// How long a page change takes, and what it does to the widgets that are left behind.
#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"
#include "engine/sync/timing.hpp"

namespace panelgate::verify {
namespace {

constexpr int timed_orders = 6;
constexpr std::array widget_topics{Topic::read_elsewhere, Topic::write_elsewhere, Topic::rebuild, Topic::ids};

/// One widget over two trips to the other page. Before the first it gets its first value, and before the
/// second its second. The third is written while the other page is on show.
struct Traveller {
  const Scratch* scratch = nullptr;
  std::optional<Bytes> away;
  std::optional<Bytes> back;
  std::optional<Bytes> away_after_write;
  std::optional<Bytes> back_after_write;

  const Slot& slot() const { return *scratch->slot; }
  bool took_write_away() const { return away_after_write == scratch->values[2]; }
  bool kept_write() const { return back_after_write == scratch->values[2]; }
  /// The other page's read may also show a reset, if the widget is on that page.
  bool is_reachable() const { return away == scratch->values[0] || (took_write_away() && kept_write()); }
  bool has_namesake() const { return took_write_away() && !is_reachable(); }
  /// What it started afresh with. Two trips are made since that may happen to be a test value.
  std::optional<Bytes> reset_to() const {
    if (back != scratch->values[0]) return back;
    return kept_write() || back_after_write == scratch->values[1] ? std::nullopt : back_after_write;
  }
};

class PageTest {
 public:
  PageTest(Bench& bench, Restorer& restorer, std::uint16_t other, std::span<const Scratch> scratch)
      : bench_(bench), restorer_(restorer), other_(other), other_name_(bench.page_name(other)) {
    for (const auto& place : scratch) {
      if (place.slot->placement.in_widget) widgets_.push_back({&place});
    }
  }

  void run() {
    if (!load(0) || !first_trip()) return;
    if (!bench_.has_widgets()) return;
    if (widgets_.empty()) {
      return bench_.report.skip(
          widget_topics, "no numeric widget kept a test value. Start on a page that has one of the map's");
    }
    if (!load(1) || !second_trip()) return;
    const auto is_lost = [](const Traveller& widget) { return !widget.back || !widget.back_after_write; };
    if (std::ranges::any_of(widgets_, is_lost)) return;
    judge_rebuild();
    judge_reads();
    judge_writes();
    judge_ids();
  }

 private:
  bool load(std::size_t value) {
    return std::ranges::all_of(widgets_, [&](const Traveller& widget) {
      return !bench_.must_end() && bench_.keeps(widget.slot(), widget.scratch->values.at(value));
    });
  }

  void read_all(std::optional<Bytes> Traveller::* into) {
    for (auto& widget : widgets_) widget.*into = bench_.link.read(widget.slot().range());
  }

  std::optional<Duration> turn(std::uint16_t page) {
    if (bench_.must_end()) return std::nullopt;
    const auto time = bench_.link.turn_page(page);
    if (time || bench_.must_end() || !bench_.link.status()) return time;
    const auto reason = fmt::format("{} did not appear within {}. Does the project have it?",
                                    bench_.page_name(page), in_words(limits::longest_page_change));
    bench_.report.skip(Topic::page_change, reason);
    if (bench_.has_widgets()) bench_.report.skip(widget_topics, reason);
    return std::nullopt;
  }

  bool first_trip() {
    const auto there = turn(other_);
    if (!there) return false;
    read_all(&Traveller::away);
    look_for_failed_text();
    const auto back = turn(restorer_.home());
    if (!back) return false;
    read_all(&Traveller::back);
    auto finding =
        fmt::format("within {} to {}, and {} back", in_words(*there), other_name_, in_words(*back));
    if (std::max(*there, *back) > timing::longest_order)
      finding += fmt::format(". The gateway waits only {} for a page", in_words(timing::longest_order));
    bench_.report.state(Topic::page_change, finding);
    return true;
  }

  void look_for_failed_text() {
    const auto widgets = restorer_.widgets();
    const auto text = std::ranges::find_if(
        widgets, [](const Reading& widget) { return widget.slot->widget->property == "text"; });
    const auto answer = text != widgets.end() ? bench_.link.ask_for(text->slot->range()) : std::nullopt;
    text_fails_ = answer && answer->contents() == nullptr;
  }

  bool second_trip() {
    if (!turn(other_)) return false;
    for (const auto& widget : widgets_) {
      // If this page has a widget with the same id, the write is about to change that one.
      const auto held = bench_.link.read(widget.slot().range());
      if (held && held != widget.scratch->values[1]) restorer_.note_change({&widget.slot(), *held}, other_);
      bench_.link.write(widget.slot().placement.location, widget.scratch->values[2]);
    }
    read_all(&Traveller::away_after_write);
    if (!turn(restorer_.home())) return false;
    read_all(&Traveller::back_after_write);
    return true;
  }

  /// One whose id leads to no other widget, where there is one.
  const Traveller& typical() const {
    const auto found = std::ranges::find(widgets_, false, &Traveller::has_namesake);
    return found != widgets_.end() ? *found : widgets_.front();
  }

  void judge_rebuild() {
    for (const auto& widget : widgets_) {
      const auto start = widget.reset_to();
      if (!start) continue;
      bench_.rebuilds = true;
      return bench_.report.state(
          Topic::rebuild, fmt::format("rebuilds its widgets: {} went back to {}",
                                      bench_.name_of(widget.slot()), Bench::value_of(widget.slot(), *start)));
    }
    bench_.report.state(
        Topic::rebuild,
        typical().is_reachable()
            ? fmt::format("keeps its widgets' values, provided that a widget that was written is on {} or {}",
                          bench_.page_name(restorer_.home()), other_name_)
            : "keeps its widgets' values");
  }

  void judge_reads() {
    const auto& widget = typical();
    bench_.hides_widgets = !widget.is_reachable();
    std::string result = "gets no answer";
    if (widget.is_reachable()) {
      result = "works";
    } else if (widget.has_namesake()) {
      result = "reaches another widget";
    } else if (widget.away) {
      result = "gives " + Bench::value_of(widget.slot(), *widget.away);
    }
    bench_.report.state(Topic::read_elsewhere,
                        fmt::format("reading a widget from another page {}{}", result,
                                    text_fails_ ? ", and a text reads as \"failed to get\"" : ""));
  }

  void judge_writes() {
    const auto& widget = typical();
    std::string result = "is ignored";
    if (widget.has_namesake()) {
      result = "reaches another widget";
    } else if (widget.kept_write()) {
      result = "works";
    } else if (widget.took_write_away()) {
      result = "works, but the value is lost when its page is entered";
    } else if (widget.reset_to()) {
      return bench_.report.skip(Topic::write_elsewhere,
                                "the widget cannot be read there, and entering its page resets it");
    }
    bench_.report.state(Topic::write_elsewhere, "writing a widget from another page " + result);
  }

  void judge_ids() {
    std::vector<std::string> shared;
    std::vector<std::string> all;
    for (const auto& widget : widgets_) {
      all.push_back(std::to_string(widget.slot().widget->options.integer("id").value_or(0)));
      if (widget.has_namesake()) shared.push_back(all.back());
    }
    bench_.report.state(
        Topic::ids,
        shared.empty()
            ? fmt::format("unique as far as tried: on {}, no other widget answers to id {}", other_name_,
                          joined(all))
            : fmt::format(
                  "NOT unique: on {}, another widget answers to id {}. In the map, give every widget and "
                  "button its `page`",
                  other_name_, joined(shared)));
  }

  Bench& bench_;
  Restorer& restorer_;
  std::uint16_t other_;
  std::string other_name_;
  std::vector<Traveller> widgets_;
  bool text_fails_ = false;
};

}  // namespace

std::optional<panels::Location> page_mailbox(const Bench& bench) {
  const auto page = bench.protocol->page();
  const auto frames = bench.protocol->write(page.location, page.layout.encode(Number(0)).bytes);
  return frames ? bench.protocol->mailbox_of(frames->front()) : std::nullopt;
}

// Each order is given just after the last was carried out, and so waits for most of a cycle.
void measure_orders(Bench& bench, std::uint16_t home) {
  const sync::Range mailbox{*page_mailbox(bench)};
  std::vector<TimePoint> done_at;
  bool seen_waiting = false;
  while (done_at.size() < timed_orders) {
    if (bench.must_end()) return;
    bench.link.order_page(home);
    const auto end = bench.link.now() + limits::longest_page_change;
    auto order = bench.link.read(mailbox);
    for (; order && order->front() != 0 && bench.link.now() < end; order = bench.link.read(mailbox))
      seen_waiting = true;
    if (!order) return;
    if (order->front() != 0) {
      return bench.report.state(Topic::orders, fmt::format("an order for a page still waited after {}",
                                                           in_words(limits::longest_page_change)));
    }
    done_at.push_back(bench.link.now());
  }
  const auto cycle = in_words((done_at.back() - done_at.front()) / (timed_orders - 1));
  bench.report.state(Topic::orders, seen_waiting
                                        ? "carried out about every " + cycle
                                        : "carried out before the next read, which is within " + cycle);
  // Nothing shows when the page on show has been loaded again.
  bench.wait(timing::usual_page_load);
}

void measure_pages(Bench& bench, Restorer& restorer, std::uint16_t other, std::span<const Scratch> scratch) {
  PageTest(bench, restorer, other, scratch).run();
}

}  // namespace panelgate::verify
