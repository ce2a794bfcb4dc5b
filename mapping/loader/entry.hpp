// One mapping of the file, checked against its section's keys, with its values ready to take.
#pragma once

#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "mapping/loader/reader.hpp"

namespace panelgate::loader {

class Entry {
 public:
  /// Reports unknown, repeated and missing keys, and values of the wrong kind. Without a `vocabulary`, as
  /// where the protocol was misspelt, the keys of any protocol pass unchecked.
  Entry(Reader& reader, Item item, const Section& section, const Vocabulary* vocabulary = nullptr);

  /// Whether nothing has been refused since this entry was begun.
  bool ok() const { return reader_.findings.errors() == errors_before_; }
  /// Whether the key was written, even if wrongly.
  bool has(std::string_view key) const { return find(key) != nullptr; }
  /// Whether it was written wrongly.
  bool failed(std::string_view key) const;
  /// Null where the key is absent or was refused.
  template <typename T>
  const T* get(std::string_view key) const {
    const auto* field = find(key);
    return field != nullptr ? std::get_if<T>(&field->setting) : nullptr;
  }

  /// Leaves `target` at its default where the key is absent or was refused.
  template <typename T>
  void take(std::string_view key, T& target) const {
    if (auto value = converted<T>(key)) target = std::move(*value);
  }
  template <typename T>
  void take(std::string_view key, std::optional<T>& target) const {
    if (auto value = converted<T>(key)) target = std::move(value);
  }

  KeyPositions where() const;
  /// The protocol's own keys.
  const Options& options() const { return options_; }
  bool options_ok() const { return options_ok_; }

  /// At the key, or at the entry where the key was not written.
  void error(std::string_view key, std::string message) const;
  void warn(std::string_view key, std::string message) const;
  /// "`key`: "VALUE" `problem`"
  void refuse(std::string_view key, const Error& problem) const;
  /// Reports the later of the two where both are written, and returns whether they are.
  bool refuse_both(std::string_view one, std::string_view other) const;

 private:
  struct Field {
    std::string_view name;
    Item item;
    Setting setting;
    bool refused = false;
    bool misspelt = false;  ///< It stands for an unknown key that was probably meant as this one.
  };

  template <typename T>
  std::optional<T> converted(std::string_view key) const {
    constexpr bool is_whole = std::is_enum_v<T> || (std::is_integral_v<T> && !std::is_same_v<T, bool>);
    constexpr bool is_real = std::is_floating_point_v<T>;
    const auto* held = get<std::conditional_t<is_whole || is_real, Number, T>>(key);
    if (held == nullptr) return std::nullopt;
    if constexpr (is_whole) {
      return static_cast<T>(held->to_int64().value_or(0));
    } else if constexpr (is_real) {
      return held->to_double();
    } else {
      return *held;
    }
  }

  const Field* find(std::string_view key) const;
  Position position_of(std::string_view key) const;
  void read_keys();
  bool is_repeat(Item item, std::string_view name);
  void add(Item item, const Key& key);
  void add(Item item, const ProtocolKey& key);
  void refuse_unknown(Item item);

  Reader& reader_;
  Item item_;
  const Section& section_;
  const Vocabulary* vocabulary_;
  std::size_t errors_before_;
  std::vector<Field> fields_;
  Options options_;
  bool options_ok_ = true;
};

}  // namespace panelgate::loader
