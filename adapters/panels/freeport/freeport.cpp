#include "adapters/panels/freeport/freeport.hpp"

#include <fmt/core.h>

#include "adapters/panels/freeport/commands.hpp"
#include "adapters/panels/freeport/frames.hpp"
#include "adapters/panels/freeport/widgets.hpp"
#include "adapters/panels/layouts.hpp"

namespace panelgate::panels::freeport {
namespace {

class FreePortProtocol final : public Protocol {
 public:
  const Traits& traits() const override { return traits_; }
  Space space(std::uint8_t number) const override { return memory_space(static_cast<Memory>(number)); }

  std::string describe(Location location) const override {
    const auto memory = static_cast<Memory>(location.space);
    if (memory == Memory::page) return "the page";
    return fmt::format("{}{}", memory == Memory::lb ? "LB" : "LW", location.index);
  }

  Result<Placement, Misplaced> place(const PointConfig& point, const WidgetConfig& widget) const override {
    return place_widget(point, widget);
  }
  Result<ButtonPlacement, Misplaced> place(const ButtonConfig& button) const override {
    return place_button(button);
  }
  Placement page() const override {
    return {.location = locate(Memory::page), .layout = ranged_layout(1, 0, 0xFF)};
  }
  std::optional<Placement> backlight() const override { return std::nullopt; }

  Result<std::vector<Bytes>> write(Location location, ByteView bytes) const override {
    return write_frames(location, bytes);
  }
  Read read(Location location, std::uint16_t units) const override { return read_frame(location, units); }
  std::optional<Status> status(ByteView bytes) const override {
    if (bytes.size() != 1) return std::nullopt;
    return Status{.page = bytes[0]};
  }

  Parsed parse(ByteView received) const override { return parse_frame(received, last_block_read_, false); }
  Parsed parse_at_silence(ByteView received) const override {
    return parse_frame(received, last_block_read_, true);
  }
  void note_sent(ByteView frame) override {
    if (is_block_read(frame)) last_block_read_.assign(frame.begin(), frame.end());
  }
  std::string explain_sent(ByteView frame) const override {
    return explain_request(command_table(),
                           frame.size() < 2 ? ByteView() : frame.subspan(1, frame.size() - 2));
  }
  std::string explain_received(const Message& message) const override {
    return explain_reply(command_table(), message.body);
  }

  Step::Next start(const CommandSpec& command, const Fields& fields) override {
    return start_command(static_cast<const PatternCommand&>(command), fields);
  }

 private:
  Bytes last_block_read_;
  // The macro looks at the port every 100 ms and takes one frame. The rest allows for its clock and ours.
  Traits traits_{
      .reply_timeout = std::chrono::milliseconds(300),
      .frame_interval = std::chrono::milliseconds(110),
      .identity = "the free-port protocol",
      .family = "free port",
      .needs_own_bus = "a free-port panel has no address, and takes whatever is on the wire for its own",
      .status_location = locate(Memory::page)};
};

}  // namespace

ProtocolKind kind() {
  return {.vocabulary = vocabulary(),
          .commands = specs_of(command_table()),
          .make = [](const Options&) -> std::unique_ptr<Protocol> {
            return std::make_unique<FreePortProtocol>();
          }};
}

}  // namespace panelgate::panels::freeport
