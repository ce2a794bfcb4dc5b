// A DGUS II panel, T5 or T5L: 64K words of variables, of which the first 4K are the system's.
#pragma once

#include <set>

#include "simulator/twins/dgus/dgus_panel.hpp"

namespace panelgate::sim {

class Dgus2Panel : public DgusPanel {
 public:
  explicit Dgus2Panel(const PanelConfig& config);

  Quirks usual_quirks() const override;
  std::string_view quirk_names() const override {
    return "buffer serve_after serve_every program start_value page_load cycle";
  }
  Shown page() const override;
  Shown backlight() const override;
  std::optional<Error> turn_page(std::uint16_t page, TimePoint now) override;

 private:
  void start(TimePoint now, const Boot& boot) override;
  void on_alarm(TimePoint now) override;
  std::optional<Error> execute(std::uint8_t command, ByteView data, TimePoint now) override;
  std::optional<Error> feel_touch(TimePoint now) override;
  bool uploads() const override;

  std::optional<Error> write_system(std::uint16_t vp, ByteView bytes, TimePoint now);
  /// Does what a write that reached `size` bytes into the system variable at `vp` asks for.
  std::optional<Error> act_on(std::uint16_t vp, std::size_t size, TimePoint now);
  std::optional<Error> post_order(std::uint16_t vp, TimePoint now);
  /// Does what the mailbox at `vp` holds now, and clears its first byte.
  std::optional<Error> carry_out(std::uint16_t vp, TimePoint now);
  void load_page(std::uint16_t page, TimePoint now);
  std::optional<Error> use_flash(TimePoint now);
  std::optional<Error> set_backlight(TimePoint now);
  void empty_curves_of_no_length();
  std::optional<Error> append_to_curves();
  void update_system(TimePoint now);
  void record_touch(std::uint8_t state, ByteView position, TimePoint now);
  std::uint8_t level() const;
  TimePoint standby_at() const;
  void plan_alarm();

  const bool t5_;
  const bool acknowledges_;
  WordMemory system_;
  std::uint8_t settings_ = 0;
  bool backlight_written_ = false;
  bool standing_by_ = false;
  TimePoint last_touch_;
  TimePoint flash_done_at_ = never;
  bool touch_off_ = false;
  TimePoint started_at_;
  std::set<std::uint16_t> orders_;  ///< The mailboxes that wait for the next cycle.
  TimePoint next_cycle_ = never;
  std::uint16_t next_page_ = 0;
  TimePoint page_loaded_at_ = never;
};

}  // namespace panelgate::sim
