// What both DGUS generations share: the frame, the variable memory, the curves and the touch controls.
#pragma once

#include <array>
#include <deque>
#include <map>

#include "simulator/panel.hpp"
#include "simulator/twins/panel_clock.hpp"
#include "simulator/twins/word_memory.hpp"

namespace panelgate::sim {

class DgusPanel : public Panel {
 public:
  std::optional<Shown> shown(const PointConfig& point, const WidgetConfig& widget) const override;
  std::optional<Error> enter(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                             TimePoint now, Upload upload) override;

 protected:
  static constexpr std::uint8_t write_variables = 0x82;
  static constexpr std::uint8_t read_variables = 0x83;
  static constexpr std::size_t most_words_read = 0x7C;
  static constexpr std::size_t curve_channels = 8;
  /// A map has no coordinates, so every touch lands here.
  static constexpr std::array<std::uint8_t, 4> touch_position{0, 120, 0, 80};

  struct Curve {
    std::deque<std::uint16_t> samples;
    bool written = false;
  };

  DgusPanel(std::uint16_t header, bool crc) : header_(header), crc_(crc) {}

  /// Carries out one frame whose checksum is right.
  virtual std::optional<Error> execute(std::uint8_t command, ByteView data, TimePoint now) = 0;
  /// Records a touch, or says why the panel ignores it.
  virtual std::optional<Error> feel_touch(TimePoint now) = 0;
  virtual bool uploads() const { return true; }

  void learn_project(const Map& map, PanelId panel) override;
  void start(TimePoint now, const Boot& boot) override;
  std::size_t parse(ByteView heard, TimePoint now) override;
  std::optional<Error> push(const ButtonConfig& button, TimePoint now, Upload upload) override;
  void release(const ButtonConfig& button, TimePoint now, Upload upload) override;

  Bytes frame(std::uint8_t command, ByteView head, ByteView data) const;
  /// `data` is an address and a count of words; `end` is where variable memory stops.
  static std::optional<Error> read_problem(ByteView data, std::uint32_t end);
  void add_sample(std::size_t channel, std::uint16_t sample, std::size_t capacity);
  /// Moves words between variable memory and flash, which outlasts the power.
  std::optional<Error> transfer(bool save, std::uint32_t flash_address, std::uint32_t vp, std::size_t words);

  const std::uint16_t header_;
  const bool crc_;
  WordMemory variables_;
  std::array<Curve, curve_channels> curves_;
  PanelClock clock_;

 private:
  void upload_words(std::uint16_t vp, std::size_t words, TimePoint now, Upload upload);

  bool skipping_ = false;  ///< So that a run of stray bytes counts once.
  WordMemory flash_{0xFFFF};
  /// The project's description pointers, and the VP that each one starts with.
  std::map<std::uint32_t, std::uint16_t> descriptions_;
};

}  // namespace panelgate::sim
