// The keys and properties that a map may give an XFD or SFD panel.
#pragma once

#include "adapters/panels/xfd/framing.hpp"
#include "adapters/panels/xfd/slots.hpp"
#include "mapping/vocabulary.hpp"

namespace panelgate::panels::xfd {

enum class Holds : std::uint8_t { word, long_word, text, flag, color, coordinate, extent };
enum class ReadBack : std::uint8_t {
  never,
  possible,
  shows_reboot,  ///< It is usually blank in a freshly started panel.
};

struct PropertyForm {
  Property property;
  Slot slot = Slot::value;
  Holds holds = Holds::word;
  ReadBack read_back = ReadBack::never;
  bool takes_index = false;
};

const PropertyForm* find_property(std::string_view name);
Vocabulary vocabulary_of(const Model& model);
Settings settings_from(const Model& model, const Options& panel_options);

/// 0 where the key is absent.
std::uint16_t key_value(const Options& options, std::string_view key);
std::optional<std::uint8_t> byte_option(const Options& options, std::string_view key);

}  // namespace panelgate::panels::xfd
