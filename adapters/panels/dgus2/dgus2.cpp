#include "adapters/panels/dgus2/dgus2.hpp"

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
constexpr std::size_t samples_per_block = 0x6E;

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
      : SharedProtocol(dialect,
                       {.acknowledgement = acknowledgement,
                        .acknowledgement_size = dgus::frame_size(dialect, 3),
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
        return append_samples(location.index, bytes);
      case Area::points: {
        auto frames = append_samples(location.index, bytes);
        frames.insert(frames.begin(), empty_curve(dialect(), location.index));
        return frames;
      }
      default:
        return write_variables(dialect(), location.index, bytes);
    }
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
    return location.index >= first_vp(Generation::dgus2) || location.index == page_now_vp;
  }

  std::vector<Bytes> append_samples(std::uint32_t channel, ByteView samples) const {
    return split_frames(dialect(), samples, 2 * samples_per_block, [channel](std::size_t, std::size_t size) {
      Bytes start{dgus::write_variables_code};
      put_integer(start, append_curves_vp, 2);
      append(start, Bytes{0x5A, 0xA5, 1, 0, static_cast<std::uint8_t>(channel),
                          static_cast<std::uint8_t>(size / 2)});
      return start;
    });
  }
};

}  // namespace

ProtocolKind kind() {
  auto vocabulary = shared_vocabulary(Generation::dgus2);
  vocabulary.protocol = "dgus2";
  vocabulary.panel_keys.push_back({.name = "model",
                                   .help = "Its chip; t5l unless given",
                                   .kind = ProtocolKey::Kind::word,
                                   .words = {"t5l", "t5"}});
  vocabulary.panel_keys.push_back({.name = "ack",
                                   .help = "Whether it acknowledges each write; auto finds out",
                                   .kind = ProtocolKey::Kind::word,
                                   .words = {"auto", "true", "false"}});
  return {.vocabulary = std::move(vocabulary),
          .commands = specs_of(system_commands().rows()),
          .make = [](const Options& options) -> std::unique_ptr<Protocol> {
            const dgus::Dialect dialect{.generation = Generation::dgus2,
                                        .crc = options.flag("crc").value_or(false),
                                        .t5 = options.word("model") == "t5"};
            return std::make_unique<Dgus2Protocol>(dialect, acknowledgement_in(options));
          }};
}

}  // namespace panelgate::panels::dgus2
