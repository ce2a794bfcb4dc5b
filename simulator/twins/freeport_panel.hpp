// A free-port panel: a macro that looks at the port every 100 ms and serves bits, words, the page and the
// clock.
#pragma once

#include <deque>

#include "simulator/panel.hpp"
#include "simulator/twins/panel_clock.hpp"
#include "simulator/twins/word_memory.hpp"

namespace panelgate::sim {

class FreeportPanel : public Panel {
 public:
  explicit FreeportPanel(const PanelConfig& /*config*/) {}

  std::string_view quirk_names() const override { return "program start_value short_replies"; }
  Shown page() const override { return page_; }
  /// The protocol cannot change it.
  Shown backlight() const override { return {Number(100), false}; }
  std::optional<Shown> shown(const PointConfig& point, const WidgetConfig& widget) const override;
  std::optional<Error> enter(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                             TimePoint now, Upload upload) override;
  std::optional<Error> turn_page(std::uint16_t page, TimePoint now) override;

 private:
  void start(TimePoint now, const Boot& boot) override;
  std::size_t parse(ByteView heard, TimePoint now) override;
  std::optional<Error> push(const ButtonConfig& button, TimePoint now, Upload upload) override;
  void release(const ButtonConfig& button, TimePoint now, Upload upload) override;
  void set_button(const ButtonConfig& button, std::uint16_t code, TimePoint now, Upload upload);
  void on_alarm(TimePoint now) override;

  void wait_for_scan(ByteView frame, TimePoint now);
  std::optional<Error> execute(ByteView frame, TimePoint now);
  std::optional<Error> serve_memory(ByteView frame, TimePoint now);
  std::optional<Error> serve_clock(ByteView frame, TimePoint now);
  /// The frame that answers a read, which is also how a touch is sent.
  Bytes contents(std::uint8_t type, std::uint16_t address, std::size_t count) const;

  WordMemory bits_;  ///< One to a word.
  WordMemory words_;
  Shown page_;
  PanelClock clock_;
  TimePoint started_at_;
  TimePoint last_frame_scan_;  ///< The first scan after the last frame came.
  std::deque<Bytes> waiting_;
  bool skipping_ = false;
};

}  // namespace panelgate::sim
