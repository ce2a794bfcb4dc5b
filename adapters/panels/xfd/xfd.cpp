#include "adapters/panels/xfd/xfd.hpp"

#include <fmt/core.h>

#include "adapters/panels/fields.hpp"
#include "adapters/panels/frame_pattern.hpp"
#include "adapters/panels/layouts.hpp"
#include "adapters/panels/shared_commands.hpp"
#include "adapters/panels/wire.hpp"
#include "adapters/panels/xfd/commands.hpp"
#include "adapters/panels/xfd/framing.hpp"
#include "adapters/panels/xfd/slots.hpp"
#include "adapters/panels/xfd/vocabulary.hpp"
#include "adapters/panels/xfd/widgets.hpp"

namespace panelgate::panels::xfd {
namespace {

constexpr std::string_view needle_first_request = "81 0E widget:u16 index:u16 value:i16";
constexpr std::uint8_t usual_backlight = 100;

Traits traits_of(const Settings& settings) {
  // The manual does not say how often the buffer is emptied. A reply is due within this time.
  Traits traits{.buffer_bytes = settings.model.frame_limit,
                .buffer_silence = Traits().reply_timeout,
                .longest_screen_saver = std::chrono::seconds(UINT16_MAX),
                .checksummed = settings.crc,
                .report_size = touch_report_size(settings),
                .broadcast = settings.is_broadcast(),
                .family = "XFD",
                .status_location = locate(Slot::page)};
  const auto pressed = read_slot(settings, locate(Slot::pressed), 1);
  traits.pressed_read_bytes = pressed.frame.size() + pressed.reply_size;
  if (settings.address) {
    traits.identity = fmt::format("XFD address {}", *settings.address);
  } else {
    traits.identity = "XFD with no address";
    traits.needs_own_family =
        "its frames carry no address; give each XFD or SFD panel on the bus an `address`";
  }
  if (settings.report_str && !settings.report_str_start) {
    traits.needs_own_bus = "any text on the wire would pass for its report_str; give it a `report_str_start`";
  }
  return traits;
}

class XfdProtocol final : public Protocol {
 public:
  explicit XfdProtocol(const Settings& settings) : settings_(settings), traits_(traits_of(settings)) {}

  const Traits& traits() const override { return traits_; }
  Space space(std::uint8_t number) const override { return slot_space(settings_, static_cast<Slot>(number)); }
  std::string describe(Location location) const override { return describe_slot(location); }

  Result<Placement, Misplaced> place(const PointConfig& point, const WidgetConfig& widget) const override {
    return place_widget(settings_, point, widget);
  }
  Result<ButtonPlacement, Misplaced> place(const ButtonConfig& button) const override {
    return place_button(settings_, button);
  }
  Placement page() const override {
    return {.location = locate(Slot::page),
            .layout = ranged_layout(2, 0, 0xFFFF),
            .readable = !traits_.broadcast};
  }
  std::optional<Placement> backlight() const override {
    return Placement{.location = locate(Slot::backlight),
                     .layout = percent_layout(2, full_backlight),
                     .readable = !traits_.broadcast,
                     .level_at_boot = Bytes{0, usual_backlight}};
  }

  Result<std::vector<Bytes>> write(Location location, ByteView bytes) const override {
    return write_slot(settings_, location, bytes);
  }
  Read read(Location location, std::uint16_t units) const override {
    return read_slot(settings_, location, units);
  }
  std::optional<Status> status(ByteView bytes) const override {
    if (bytes.size() != 2) return std::nullopt;
    return Status{.page = word_at(bytes, 0)};
  }

  Parsed parse(ByteView received) const override { return parse_frame(settings_, received); }
  Parsed parse_at_silence(ByteView received) const override { return parse_bare_string(settings_, received); }

  std::string explain_sent(ByteView frame) const override {
    const auto body = unwrap(settings_, frame);
    const auto needle = settings_.needle_first ? match_pattern(needle_first_request, body) : std::nullopt;
    return needle ? "set_needle " + format_fields(*needle)
                  : explain_request(command_table(settings_.model), body);
  }

  std::string explain_received(const Message& message) const override {
    if (const auto* touch = std::get_if<Touch>(&message.meaning)) {
      return fmt::format("{}: {}", touch->event_type, format_fields(touch->details));
    }
    if (std::holds_alternative<Booted>(message.meaning)) return "started";
    // The table would find get_width first, whose reply may come under the height's command.
    if (const auto height = match_pattern("82 04 widget:u16 height:u16", message.body)) {
      return "get_height: " + format_fields(*height);
    }
    return explain_reply(command_table(settings_.model), message.body);
  }

  Step::Next start(const CommandSpec& spec, const Fields& fields) override {
    const auto& command = static_cast<const PatternCommand&>(spec);
    if (command.name == "set_curve") return start_curve(fields);
    const bool is_raw = command.name == "raw";
    const auto asked = command.wire_fields(fields);
    const auto pattern =
        command.name == "set_needle" && settings_.needle_first ? needle_first_request : command.request;
    auto frame = wrap_checked(settings_, is_raw ? bytes_of(fields, "bytes") : fill_pattern(pattern, asked));
    if (!frame) return refusal(Reply::Outcome::bad_field, frame.error().message);

    auto step = is_raw ? raw_exchange(std::move(*frame), fields) : command.exchange(std::move(*frame), asked);
    if (step.is_answer && traits_.broadcast) {
      if (command.name == "calibrate") return Step{.frame = std::move(step.frame)};
      return refusal(Reply::Outcome::unsupported, "address 0 is a broadcast, which no panel answers");
    }
    if (command.name == "handshake") {
      step.is_answer = [](const Message& message) { return std::holds_alternative<Booted>(message.meaning); };
    }
    if (command.name == "get_text") {
      step.then = [give_text = std::move(step.then)](const Message& answer) -> Step::Next {
        if (!std::holds_alternative<Unavailable>(answer.meaning)) return give_text(answer);
        return refusal(Reply::Outcome::failed,
                       "the panel failed to get that text; check the id and the page");
      };
    }
    if (command.name == "set_pressed")
      step.sets_pressed = locate(Slot::pressed, static_cast<std::uint16_t>(integer_of(fields, "widget")));
    if (command.name == "calibrate") step.extra_timeout = std::chrono::seconds(1);
    if (is_raw || command.reply.ends_with(":text")) step.answer_size += settings_.model.text_limit;
    step.answer_size += 2 * static_cast<std::size_t>(integer_of(fields, "count"));
    return step;
  }

 private:
  Step::Next start_curve(const Fields& fields) const {
    const auto word = [&](std::string_view name) {
      return static_cast<std::uint16_t>(integer_of(fields, name));
    };
    const auto frames = write_curve(settings_, {word("widget"), word("index"), word("first")},
                                    fill_pattern("values:i16*", fields));
    if (!frames) return refusal(Reply::Outcome::bad_field, frames.error().message);
    return send_in_turn(*frames);
  }

  Settings settings_;
  Traits traits_;
};

ProtocolKind kind_of(const Model& model) {
  return {.vocabulary = vocabulary_of(model),
          .commands = specs_of(command_table(model)),
          .make = [model](const Options& options) -> std::unique_ptr<Protocol> {
            return std::make_unique<XfdProtocol>(settings_from(model, options));
          }};
}

}  // namespace

ProtocolKind xfd_kind() {
  return kind_of(xfd_model);
}

ProtocolKind sfd_kind() {
  return kind_of(sfd_model);
}

}  // namespace panelgate::panels::xfd
