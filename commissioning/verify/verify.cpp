#include "commissioning/verify/verify.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"

namespace panelgate::verify {
namespace {

class Verification {
 public:
  Verification(probe::Line& line, const Map& map, PanelId panel, const Dialogue& dialogue,
               const Choices& choices)
      : bench_(line, map, panel, dialogue), choices_(choices) {}

  Result<Outcome> run() {
    if (auto refusal = make_contact()) return *refusal;
    std::string fault;
    // Whatever goes wrong, the panel must get its values back.
    try {
      read_part();
      if (can_go_on() && gets_consent()) write_part();
      if (bench_.has_widgets() && can_go_on()) measure_sleep(bench_, restorer_ && choices_.touches);
    } catch (const std::exception& error) {
      fault = error.what();
    }
    return finish(fault);
  }

 private:
  std::optional<Error> make_contact() {
    const auto& name = bench_.panel.name;
    if (bench_.protocol->traits().broadcast)
      return Error{fmt::format(
          "panel {} is a broadcast, which nothing answers; verify a panel with its own address", name)};
    if (choices_.page && bench_.protocol->page().layout.encode(Number(*choices_.page)).saturated > 0)
      return Error{fmt::format("page {} is too high for panel {}", *choices_.page, name)};

    bench_.wait(limits::listen_first);
    const auto is_status = [this](const Heard& heard) {
      const auto* contents = std::get_if<panels::Contents>(&heard.message.meaning);
      return contents != nullptr && contents->location == bench_.link.status_range().location;
    };
    if (std::ranges::any_of(bench_.link.take_unasked(), is_status))
      return Error{fmt::format("another master is talking to panel {}; stop the gateway first", name)};

    const auto status = bench_.link.status();
    if (bench_.link.failure()) return bench_.link.failure();
    if (!status) {
      return Error{fmt::format("panel {} does not answer. {}", name,
                               bench_.bus.tcp
                                   ? "Stop any gateway that uses the serial server, and check its settings"
                                   : "Check its power and wiring; `panelgate probe` finds its settings")};
    }
    first_page_ = status->page;
    return std::nullopt;
  }

  void read_part() {
    bench_.dialogue.tell(fmt::format("Reading panel {}. Please do not touch it yet.", bench_.panel.name));
    measure_turnaround(bench_);
    if (bench_.panel.protocol == "freeport" && !bench_.must_end()) measure_block_replies(bench_);
    if (!bench_.must_end()) watch_memory(bench_);
  }

  std::optional<std::uint16_t> other_page() const {
    if (choices_.page && choices_.page != first_page_) return choices_.page;
    for (const auto& [number, name] : bench_.map.points[bench_.panel.page_point()].labels) {
      if (number != Number(first_page_)) return static_cast<std::uint16_t>(number.to_int64().value_or(0));
    }
    return std::nullopt;
  }

  /// A line for each thing that will be changed.
  std::string intentions() const {
    std::string lines;
    for (const auto* slot : chosen_) {
      const auto found = std::ranges::find(bench_.steady, slot, &Reading::slot);
      const bool gets_high = slot->placement.in_widget && slot->role == Slot::Role::output;
      lines += fmt::format(
          "  - write values near its present {}{} to {}\n", Bench::value_of(*slot, found->bytes),
          gets_high ? fmt::format(", and perhaps {},", high_test_value) : "", bench_.name_of(*slot));
    }
    if (!chosen_.empty()) lines += "  - repeat such writes in bursts, none longer than the gateway's own\n";
    if (page_mailbox(bench_)) lines += "  - order the page on show again\n";
    if (const auto other = other_page())
      lines += fmt::format("  - turn to {} and back\n", bench_.page_name(*other));
    if (bench_.has_widgets() && (other_page() || (choices_.touches && has_something_to_touch()))) {
      if (choices_.touches && has_something_to_touch()) lines += "  - ask you to touch the panel\n";
      lines += "  - rewrite the page, and any of the map's widgets that change meanwhile\n";
    }
    return lines;
  }

  bool takes_strings() const {
    const auto& options = bench_.panel.options;
    return options.flag("report_str").value_or(options.integer("report_str_start").has_value());
  }

  bool has_something_to_touch() const {
    return text_box(bench_) != nullptr || !bench_.plan.reported_buttons.empty() || takes_strings();
  }

  bool gets_consent() {
    if (!bench_.answers_reliably) {
      bench_.report.skip(write_topics(), "the line loses too many frames to be sure of putting values back");
      return false;
    }
    chosen_ = choose_scratch(bench_);
    const auto lines = intentions();
    if (lines.empty()) {
      bench_.report.skip(write_topics(), "the map names no steady number and no second page");
      return false;
    }
    const bool agreed =
        bench_.dialogue.confirm(fmt::format("To measure the rest, verify will:\n{}It then puts back what it "
                                            "found. The panel's own program may act on "
                                            "these changes.\nGo ahead?",
                                            lines));
    if (!agreed && !bench_.must_end()) bench_.report.skip(write_topics(), "writing was not allowed");
    return agreed && !bench_.must_end();
  }

  void write_part() {
    // The question may have stood for a while, so what is to be put back is read only now.
    const auto status = bench_.link.status();
    if (!status) return;
    const auto home = status->page;
    auto& restorer = restorer_.emplace(bench_, home);
    bench_.dialogue.tell("Writing.");
    restorer.note_widgets();

    const auto found = note_scratch(bench_, restorer, chosen_);
    if (!bench_.must_end()) measure_acknowledgements(bench_, found, home);
    const auto scratch = try_scratch(bench_, found);
    if (!can_go_on()) return;
    if (scratch.empty()) {
      bench_.report.skip(
          std::array{Topic::acknowledgements, Topic::bursts},
          chosen_.empty() ? "the map names no steady number to write" : "no number kept a test value");
    } else {
      measure_bursts(bench_, scratch.front());
    }
    if (bench_.has_widgets() && can_go_on()) measure_limits(bench_, scratch);
    if (page_mailbox(bench_) && can_go_on()) measure_orders(bench_, home);
    if (can_go_on()) page_part(scratch);
    if (bench_.has_widgets() && can_go_on()) touch_part();
  }

  void page_part(std::span<const Scratch> scratch) {
    if (const auto other = other_page()) {
      return measure_pages(bench_, *restorer_, other != restorer_->home() ? *other : first_page_, scratch);
    }
    const std::string reason = "the map names no second page. Add one to `pages`, or give --page";
    bench_.report.skip(Topic::page_change, reason);
    if (bench_.has_widgets())
      bench_.report.skip(
          std::array{Topic::read_elsewhere, Topic::write_elsewhere, Topic::rebuild, Topic::ids}, reason);
  }

  void touch_part() {
    if (!choices_.touches) return bench_.report.skip(touch_topics(), "--no-touch was given");
    // Typing comes first, as the button may leave the page.
    measure_typing(bench_, *restorer_);
    if (can_go_on()) measure_hold(bench_);
    if (takes_strings() && can_go_on()) measure_strings(bench_);
  }

  bool can_go_on() {
    went_quiet_ = went_quiet_ || (!bench_.must_end() && !bench_.link.status() && !bench_.link.status());
    return !went_quiet_ && !bench_.must_end();
  }

  std::vector<Topic> touch_topics() const {
    std::vector topics{Topic::held, Topic::touch_report, Topic::typing};
    if (takes_strings()) topics.push_back(Topic::strings);
    return topics;
  }

  /// Those that need consent.
  std::vector<Topic> write_topics() const {
    auto topics = bench_.has_widgets() ? touch_topics() : std::vector<Topic>();
    topics.insert(topics.end(), {Topic::acknowledgements, Topic::bursts, Topic::page_change});
    if (page_mailbox(bench_)) topics.push_back(Topic::orders);
    if (bench_.has_widgets()) {
      topics.insert(topics.end(), {Topic::limits, Topic::read_elsewhere, Topic::write_elsewhere,
                                   Topic::rebuild, Topic::ids});
    }
    return topics;
  }

  std::vector<Topic> all_topics() const {
    auto topics = write_topics();
    topics.insert(topics.end(), {Topic::turnaround, Topic::buffer, Topic::own_changes});
    if (bench_.has_widgets()) topics.push_back(Topic::sleep);
    if (bench_.panel.protocol == "freeport") topics.push_back(Topic::block_replies);
    if (bench_.panel.protocol == "dgus") topics.push_back(Topic::run_time);
    return topics;
  }

  Outcome finish(std::string fault) {
    auto& report = bench_.report;
    if (fault.empty()) can_go_on();
    if (bench_.link.failure()) {
      fault = bench_.link.failure()->message;
    } else if (bench_.dialogue.wants_stop()) {
      fault = "it was told to stop";
    } else if (went_quiet_) {
      fault = "the panel stopped answering";
    }
    if (!fault.empty()) report.state(Topic::ended_early, fault);
    report.skip(all_topics(),
                fault.empty() ? "answers or writes were lost; check the wiring" : "the run ended early");
    // Advice on the marker rests on what watching the memory has shown.
    if (fault.empty() || !bench_.steady.empty()) advise_on_marker(bench_);

    bool restored = true;
    if (restorer_) {
      bench_.dialogue.tell("Putting back what was found.");
      restored = restorer_->put_back();
    } else {
      report.state(Topic::put_back, "nothing was written");
    }
    if (bench_.link.has_rebooted())
      report.state(Topic::reboot,
                   "the panel announced a boot meanwhile, so findings may be wrong. Run verify again");
    return {report, heading() + report.text(bench_.bus.name, bench_.panel.name), restored && fault.empty()};
  }

  std::string heading() const {
    const auto& bus = bench_.bus;
    return fmt::format("Panel {}: {}, {}, on {} at {} baud, {} duplex\n\n", bench_.panel.name,
                       bench_.panel.protocol, bench_.protocol->traits().checksummed ? "CRC" : "no CRC",
                       bus.tcp ? to_string(*bus.tcp) : bus.serial.device, bus.serial.baud,
                       bus.full_duplex ? "full" : "half");
  }

  Bench bench_;
  Choices choices_;
  std::uint16_t first_page_ = 0;
  std::vector<const Slot*> chosen_;
  std::optional<Restorer> restorer_;  ///< Present once writing has been allowed.
  bool went_quiet_ = false;
};

}  // namespace

Result<Outcome> verify_panel(probe::Line& line, const Map& map, PanelId panel, const Dialogue& dialogue,
                             const Choices& choices) {
  return Verification(line, map, panel, dialogue, choices).run();
}

}  // namespace panelgate::verify
