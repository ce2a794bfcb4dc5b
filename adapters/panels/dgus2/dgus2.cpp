#include "adapters/panels/dgus2/dgus2.hpp"

#include <algorithm>
#include <array>

#include "adapters/panels/dgus/frames.hpp"
#include "adapters/panels/dgus/shared_protocol.hpp"
#include "adapters/panels/dgus/widgets.hpp"
#include "adapters/panels/dgus2/system_commands.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/wire.hpp"

namespace panelgate::panels::dgus2 {
namespace {

using dgus::Area;
using dgus::Generation;

/// From the page on show to the last touch.
constexpr std::uint16_t status_words = 5;
/// The mailbox for curves ends before 0x0380. Its key and its count of blocks take two words.
constexpr std::size_t most_bytes_of_blocks = std::size_t{2} * (0x70 - 2);
/// The flash's mailbox is not among them: its commands wait far longer, and watch it themselves.
constexpr std::array mailbox_vps{settings_vp, set_page_vp, set_clock_vp, simulate_touch_vp, append_curves_vp};

Traits::Acknowledgement acknowledgement_in(const Options& options) {
  const auto word = options.word("ack").value_or("auto");
  if (const auto flag = options.flag("ack"); flag || word != "auto") {
    return flag.value_or(word == "true") ? Traits::Acknowledgement::every_write
                                         : Traits::Acknowledgement::none;
  }
  return Traits::Acknowledgement::find_out;
}

class Dgus2Protocol final : public dgus::SharedProtocol {
 public:
  Dgus2Protocol(dgus::Dialect dialect, Traits::Acknowledgement acknowledgement)
      : SharedProtocol(
            dialect,
            // Where an 8051 program serves the port, it has 256 bytes and parses after 5 ms of silence.
            {.buffer_bytes = 240,
             .buffer_silence = std::chrono::milliseconds(8),
             // What a T5 can time, in its steps of 5 ms.
             .longest_screen_saver = std::chrono::seconds(327),
             .acknowledgement = acknowledgement,
             .acknowledgement_size = dgus::frame_size(dialect, 3),
             .has_touch_flag = true,
             .needs_own_bus = "a DGUS II panel has no address, as its header is fixed",
             .status_location = locate(Area::variables, page_now_vp),
             .status_units = status_words},
            system_commands()) {}

  Placement page() const override {
    return {.location = locate(Area::page), .layout = ranged_layout(2, 0, 0xFFFF)};
  }
  // Only the awake level: a write of one byte leaves the standby level beside it alone.
  std::optional<Placement> backlight() const override {
    return Placement{.location = locate(Area::backlight), .layout = ranged_layout(1, 0, 100)};
  }

  Result<std::vector<Bytes>> write(Location location, ByteView bytes) const override {
    switch (static_cast<Area>(location.space)) {
      case Area::page: {
        Bytes request{0x5A, 0x01};
        append(request, bytes);
        return write_variables(dialect(), set_page_vp, request);
      }
      case Area::backlight:
        return write_variables(dialect(), backlight_vp, bytes);
      case Area::samples:
        return append_together(std::array{Contents{location, copy_of(bytes)}});
      case Area::points: {
        auto frames = append_together(std::array{Contents{location, copy_of(bytes)}});
        frames.insert(frames.begin(), empty_curve(dialect(), location.index));
        return frames;
      }
      default:
        return write_variables(dialect(), location.index, bytes);
    }
  }

  std::vector<Bytes> append_together(std::span<const Contents> curves) const override {
    std::vector<Bytes> frames;
    Bytes blocks;
    std::uint8_t count = 0;
    const auto end_order = [&] {
      Bytes order{0x5A, 0xA5, std::exchange(count, 0), 0};
      append(order, std::exchange(blocks, {}));
      frames.push_back(write_variables(dialect(), append_curves_vp, order).front());
    };
    for (const auto& [channel, all_samples] : curves) {
      for (ByteView samples = all_samples; !samples.empty();) {
        if (blocks.size() + 4 > most_bytes_of_blocks) end_order();
        const auto size = std::min(samples.size(), most_bytes_of_blocks - blocks.size() - 2);
        append(blocks, Bytes{static_cast<std::uint8_t>(channel.index), static_cast<std::uint8_t>(size / 2)});
        append(blocks, samples.first(size));
        samples = samples.subspan(size);
        ++count;
      }
    }
    if (count > 0) end_order();
    return frames;
  }

  std::optional<Location> mailbox_of(ByteView frame) const override {
    const auto body = body_of(dialect(), frame);
    if (body.size() < 4 || body[0] != dgus::write_variables_code) return std::nullopt;
    const auto vp = word_at(body, 1);
    // Emptying a curve must not overtake samples that still wait.
    if (vp >= first_curve_length_vp && vp < append_curves_vp)
      return locate(Area::variables, append_curves_vp);
    if (!is_mailbox(vp) || body[3] == 0) return std::nullopt;
    return locate(Area::variables, vp);
  }

  Read read(Location location, std::uint16_t units) const override {
    return read_variables(dialect(), location == locate(Area::backlight) ? backlight_vp : location.index,
                          units);
  }

  Parsed parse(ByteView received) const override {
    auto parsed = SharedProtocol::parse(received);
    const auto& body = parsed.message.body;
    if (body.size() == 6 && word_at(body, 1) == backlight_vp) {
      parsed.message.meaning = Contents{locate(Area::backlight), {body[4]}};
    }
    return parsed;
  }

  std::optional<Status> status(ByteView bytes) const override {
    if (bytes.size() != std::size_t{2} * status_words) return std::nullopt;
    Status status{.page = word_at(bytes, 0), .pen = dgus::fresh_touch(bytes.subspan(4))};
    // The state beside the flag is kept, for get_touch.
    if (status.pen) status.follow_up = write_variables(dialect(), touch_vp, Bytes{0, bytes[5]}).front();
    return status;
  }

 private:
  bool is_mirrored(Location location) const override {
    return location.index >= first_vp(Generation::dgus2) || location.index == page_now_vp ||
           is_mailbox(location.index);
  }

  static bool is_mailbox(std::uint32_t vp) { return std::ranges::find(mailbox_vps, vp) != mailbox_vps.end(); }
};

}  // namespace

ProtocolKind kind() {
  auto vocabulary = shared_vocabulary(Generation::dgus2);
  vocabulary.protocol = "dgus2";
  vocabulary.panel_keys.push_back({.name = "model",
                                   .help = "Its chip; t5l unless given",
                                   .kind = ProtocolKey::Kind::word,
                                   .words = {"t5l", "t5"}});
  vocabulary.panel_keys.push_back(
      {"buzzer", "Says that a T5 has a buzzer and no audio, so that `beep` may be longer than a click",
       ProtocolKey::Kind::flag});
  vocabulary.panel_keys.push_back({.name = "ack",
                                   .help = "Whether it acknowledges each write; auto finds out",
                                   .kind = ProtocolKey::Kind::word,
                                   .words = {"auto", "true", "false"}});
  return {.vocabulary = std::move(vocabulary),
          .commands = specs_of(system_commands().rows()),
          .make = [](const Options& options) -> std::unique_ptr<Protocol> {
            const dgus::Dialect dialect{.generation = Generation::dgus2,
                                        .crc = options.flag("crc").value_or(false),
                                        .t5 = options.word("model") == "t5",
                                        .t5_buzzer = options.flag("buzzer").value_or(false)};
            return std::make_unique<Dgus2Protocol>(dialect, acknowledgement_in(options));
          }};
}

}  // namespace panelgate::panels::dgus2
