// A DGUS I panel: its 256 registers, 28K words of variables and eight curves.
#pragma once

#include <bitset>

#include "simulator/twins/dgus/dgus_panel.hpp"

namespace panelgate::sim {

class Dgus1Panel : public DgusPanel {
 public:
  explicit Dgus1Panel(const PanelConfig& config);

  std::string_view quirk_names() const override {
    return "buffer serve_after serve_every program start_value stopped_run_time";
  }
  Shown page() const override;
  Shown backlight() const override;
  std::optional<Shown> shown(const PointConfig& point, const WidgetConfig& widget) const override;
  std::optional<Error> turn_page(std::uint16_t page, TimePoint now) override;

 private:
  void learn_project(const Map& map, PanelId panel) override;
  void start(TimePoint now, const Boot& boot) override;
  void on_alarm(TimePoint now) override;
  std::optional<Error> execute(std::uint8_t command, ByteView data, TimePoint now) override;
  std::optional<Error> feel_touch(TimePoint now) override;

  std::optional<Error> write_registers(ByteView data, TimePoint now);
  std::optional<Error> read_registers(ByteView data, TimePoint now);
  std::optional<Error> write_memory(ByteView data, TimePoint now);
  std::optional<Error> write_curves(ByteView data);
  /// Does what a write to this register asks for.
  std::optional<Error> act_on(std::size_t address, TimePoint now);
  std::optional<Error> control_video(std::size_t address);
  std::optional<Error> start_transfer(std::size_t flag, std::uint32_t flash_address, std::size_t vp_register,
                                      TimePoint now);
  /// Brings the run time, the clock and the timers up to now.
  void update_registers(TimePoint now);
  std::uint32_t number_at(std::size_t address, std::size_t size) const;
  void store(std::size_t address, std::uint64_t number, std::size_t size);

  std::array<std::uint8_t, 256> registers_{};
  std::bitset<256> written_;
  std::uint32_t project_baud_ = 0;
  TimePoint started_at_;
  std::int64_t timer_ticks_ = 0;  ///< Already taken off the timers.
  std::int64_t cycle_ = 0;
  std::size_t bytes_this_cycle_ = 0;
};

}  // namespace panelgate::sim
