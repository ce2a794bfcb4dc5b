#include "adapters/panels/xfd/vocabulary.hpp"

#include <algorithm>
#include <array>

namespace panelgate::panels::xfd {
namespace {

// Colours are not read back because the manual's replies vary in their top byte, nor is the width, whose
// reply may come under the height's command.
constexpr auto property_forms = std::to_array<PropertyForm>({
    {{"value", "A bar, slider, arc, roller, switch or checkbox; 16 bits, or 32 in an IVAR"},
     Slot::value,
     Holds::word,
     ReadBack::shows_reboot},
    {{"text", "A label, text box, button or QR code, or an SVAR"},
     Slot::text,
     Holds::text,
     ReadBack::shows_reboot},
    {{"image", "The picture that an image widget shows"}, Slot::value, Holds::word, ReadBack::shows_reboot},
    {{"icon", "The same as image"}, Slot::value, Holds::word, ReadBack::shows_reboot},
    {{"needle", "A meter's needle number `index`"}, Slot::needle, Holds::word, ReadBack::shows_reboot, true},
    {{"curve", "Series `index` of a chart: a number appends a sample, and an array sets its points"},
     Slot::curve,
     Holds::word,
     ReadBack::shows_reboot,
     true},
    {{"curve_hidden", "Hides series `index` of a chart"},
     Slot::curve_hidden,
     Holds::flag,
     ReadBack::never,
     true},
    {{"hidden", "Hides the widget"}, Slot::hidden, Holds::flag},
    {{"enabled", "Whether the widget takes touches"}, Slot::enabled, Holds::flag, ReadBack::possible},
    {{"pressed", "Whether the widget is held down"}, Slot::pressed, Holds::flag, ReadBack::possible},
    {{"color", "The colour of its text"}, Slot::color, Holds::color},
    {{"background", "Its background in state `index`: 0 at rest, 1 pressed"},
     Slot::background,
     Holds::color,
     ReadBack::never,
     true},
    {{"background2", "Its second background colour, likewise"},
     Slot::background2,
     Holds::color,
     ReadBack::never,
     true},
    {{"x", "Its left edge, in pixels"}, Slot::x, Holds::coordinate, ReadBack::possible},
    {{"y", "Its top edge, in pixels"}, Slot::y, Holds::coordinate, ReadBack::possible},
    {{"width", "Its width, in pixels"}, Slot::width, Holds::extent},
    {{"height", "Its height, in pixels"}, Slot::height, Holds::extent},
    {{"page_hidden", "Hides the whole page on show; takes no `id`"}, Slot::page_hidden, Holds::flag},
});

}  // namespace

const PropertyForm* find_property(std::string_view name) {
  const auto* form =
      std::ranges::find(property_forms, name, [](const PropertyForm& f) { return f.property.name; });
  return form != property_forms.end() ? form : nullptr;
}

std::uint16_t key_value(const Options& options, std::string_view key) {
  return static_cast<std::uint16_t>(options.integer(key).value_or(0));
}

std::optional<std::uint8_t> byte_option(const Options& options, std::string_view key) {
  if (!options.integer(key)) return std::nullopt;
  return static_cast<std::uint8_t>(key_value(options, key));
}

Vocabulary vocabulary_of(const Model& model) {
  using Kind = ProtocolKey::Kind;
  const ProtocolKey report{.name = "report", .help = "The index in a script's report_data", .max = 0xFF};
  const ProtocolKey header{
      .name = "header", .help = "That report's first byte; 0xAA unless given", .max = 0xFF};
  Vocabulary vocabulary{
      .protocol = model.protocol,
      .panel_keys =
          {{"address", "Its RS-485 address; 0 is a broadcast, and without one frames carry no address"},
           {"crc", "Whether frames carry a CRC", Kind::flag},
           {.name = "needle_order",
            .help = "Which comes first when a meter's needle is set",
            .kind = Kind::word,
            .words = {"value_first", "needle_first"}},
           {.name = "report_header", .help = "The first byte that scripts give report_data", .max = 0xFF},
           {"report_str", "Whether to take lines of text from a script's report_str", Kind::flag},
           {.name = "report_str_start",
            .help = "The byte that scripts put before each such line",
            .min = 1,
            .max = 0x7F}},
      .widget_keys = {{"id", "The widget's id in sHMI"},
                      {.name = "index",
                       .help = "A chart's series, a meter's needle or a background's state",
                       .max = highest_index},
                      {.name = "ivar", .help = "An integer variable", .max = 31},
                      {.name = "svar", .help = "A string variable", .max = 31},
                      report,
                      header,
                      {"report_str", "Takes the text of a script's report_str", Kind::flag}},
      .button_keys = {
          {"id", "The widget whose touch report is a press"},
          {"counter", "Each press adds 1 to the value of the widget `id`, which is read back",
           ProtocolKey::Kind::flag},
          {.name = "ivar", .help = "An integer variable in which a script counts the presses", .max = 31},
          report,
          header}};
  for (const auto& form : property_forms) vocabulary.properties.push_back(form.property);
  vocabulary.properties.push_back({"page", "The page on show; takes no `id`"});
  vocabulary.properties.push_back({"backlight", "The backlight, in per cent; takes no `id`"});
  return vocabulary;
}

Settings settings_from(const Model& model, const Options& panel_options) {
  Settings settings{.model = model,
                    .crc = panel_options.flag("crc").value_or(false),
                    .needle_first = panel_options.word("needle_order") == "needle_first",
                    .report_header = byte_option(panel_options, "report_header"),
                    .report_str_start = byte_option(panel_options, "report_str_start")};
  if (panel_options.integer("address")) settings.address = key_value(panel_options, "address");
  settings.report_str = panel_options.flag("report_str").value_or(settings.report_str_start.has_value());
  return settings;
}

}  // namespace panelgate::panels::xfd
