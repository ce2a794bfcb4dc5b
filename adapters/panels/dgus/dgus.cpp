#include "adapters/panels/dgus/dgus.hpp"

#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/dgus/register_commands.hpp"
#include "adapters/panels/dgus/shared_protocol.hpp"
#include "adapters/panels/dgus/widgets.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus {
namespace {

constexpr Location backlight_register = locate(Area::registers, 0x01);
constexpr Location page_register = locate(Area::registers, 0x03);
constexpr std::uint8_t touch_flag_register = 0x05;
constexpr std::uint8_t clear_curve_register = 0xEB;
constexpr std::uint8_t clear_first_curve = 0x56;
/// The page, the last touch, the touch switch and the run time.
constexpr std::uint16_t status_size = 13;

class Dgus1Protocol final : public SharedProtocol {
 public:
  explicit Dgus1Protocol(Dialect dialect)
      : SharedProtocol(dialect,
                       // It serves its port once a display cycle, which takes up to 200 ms.
                       {.reply_timeout = std::chrono::milliseconds(250),
                        .burst_bytes = 4096,
                        .burst_window = std::chrono::milliseconds(200),
                        .buffer_bytes = 4096,
                        .buffer_silence = std::chrono::milliseconds(200),
                        .has_touch_flag = true,
                        .status_location = page_register,
                        .status_units = status_size},
                       register_commands()) {}

  Placement page() const override {
    return {.location = page_register, .units = 2, .layout = ranged_layout(2, 0, 0xFFFF)};
  }
  std::optional<Placement> backlight() const override {
    return Placement{.location = backlight_register,
                     .layout = percent_layout(1, full_backlight),
                     .level_at_boot = Bytes{full_backlight}};
  }

  Result<std::vector<Bytes>> write(Location location, ByteView bytes) const override {
    const auto area = static_cast<Area>(location.space);
    if (area == Area::variables) return write_variables(dialect(), location.index, bytes);
    const auto index = static_cast<std::uint8_t>(location.index);
    auto frames =
        split_frames(dialect(), bytes, std::size_t{2} * words_per_write, [&](std::size_t done, std::size_t) {
          return area == Area::registers
                     ? Bytes{write_registers_code, static_cast<std::uint8_t>(index + done)}
                     : Bytes{append_samples_code, static_cast<std::uint8_t>(1U << index)};
        });
    if (area == Area::points) {
      frames.insert(frames.begin(), set_register(clear_curve_register, clear_first_curve + location.index));
    }
    return frames;
  }

  Read read(Location location, std::uint16_t units) const override {
    if (static_cast<Area>(location.space) == Area::variables) {
      return read_variables(dialect(), location.index, units);
    }
    const Bytes body{read_registers_code, static_cast<std::uint8_t>(location.index),
                     static_cast<std::uint8_t>(units)};
    return {wrap(dialect(), body), frame_size(dialect(), body.size() + units)};
  }

  std::optional<Status> status(ByteView bytes) const override {
    if (bytes.size() != status_size) return std::nullopt;
    Status status{word_at(bytes, 0), run_time_in(bytes.subspan(9)), fresh_touch(bytes.subspan(2, 6))};
    // The counter stops there, and would then look as if it had started again.
    if (status.uptime >= std::chrono::hours(10'000) - std::chrono::seconds(1)) status.uptime.reset();
    if (status.pen) status.follow_up = set_register(touch_flag_register, 0);
    return status;
  }

 private:
  bool is_mirrored(Location location) const override {
    return static_cast<Area>(location.space) == Area::variables || location == page_register ||
           location == backlight_register || location == touch_enable_register;
  }

  Bytes set_register(std::uint8_t address, std::uint32_t value) const {
    return wrap(dialect(), Bytes{write_registers_code, address, static_cast<std::uint8_t>(value)});
  }
};

}  // namespace

ProtocolKind kind() {
  auto vocabulary = shared_vocabulary(Generation::dgus1);
  vocabulary.protocol = "dgus";
  vocabulary.panel_keys.push_back({"header", "The two bytes that start its frames, which are its address"});
  return {.vocabulary = std::move(vocabulary),
          .commands = specs_of(register_commands().rows()),
          .make = [](const Options& options) -> std::unique_ptr<Protocol> {
            return std::make_unique<Dgus1Protocol>(Dialect{
                .header = static_cast<std::uint16_t>(options.integer("header").value_or(usual_header)),
                .crc = options.flag("crc").value_or(false)});
          }};
}

}  // namespace panelgate::panels::dgus
