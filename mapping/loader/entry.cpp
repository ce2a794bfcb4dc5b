#include "mapping/loader/entry.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mapping/loader/scalars.hpp"
#include "mapping/text.hpp"

namespace panelgate::loader {
namespace {

template <typename Described>
const Described* key_named(std::span<const Described> keys, std::string_view name) {
  for (const auto& key : keys) {
    if (key.name.size() == name.size() && equal_ignoring_case(key.name, name)) return &key;
  }
  return nullptr;
}

std::span<const ProtocolKey> keys_added_by(const Vocabulary* vocabulary, const Section& section) {
  if (vocabulary == nullptr || section.protocol_keys == nullptr) return {};
  return vocabulary->*section.protocol_keys;
}

std::vector<std::string_view> protocols_with(std::span<const Vocabulary> all, const Section& section,
                                             std::string_view name) {
  std::vector<std::string_view> protocols;
  for (const auto& vocabulary : all) {
    if (key_named(keys_added_by(&vocabulary, section), name) != nullptr)
      protocols.push_back(vocabulary.protocol);
  }
  return protocols;
}

/// A key that is right elsewhere has most likely been indented wrongly.
std::vector<std::string_view> sections_with(std::span<const Vocabulary> all, std::string_view name) {
  std::vector<std::string_view> nouns;
  for (const Section* section : sections::all()) {
    const bool has_it =
        key_named(section->keys, name) != nullptr || !protocols_with(all, *section, name).empty();
    if (has_it && section != &sections::marker) nouns.push_back(section->noun);
  }
  return nouns;
}

}  // namespace

Entry::Entry(Reader& reader, Item item, const Section& section, const Vocabulary* vocabulary)
    : reader_(reader),
      item_(item),
      section_(section),
      vocabulary_(vocabulary),
      errors_before_(reader.findings.errors()) {
  const auto shape = reader.tree.shape(item.value);
  if (shape == Shape::scalar && !section.shorthand.empty()) {
    add(item, *key_named(section.keys, section.shorthand));
  } else if (shape == Shape::mapping) {
    read_keys();
  } else if (shape != Shape::empty) {
    const auto added = keys_added_by(vocabulary, section);
    const bool placed = !added.empty() && &section != &sections::panel;
    const auto example = placed                 ? added.front().name
                         : section.keys.empty() ? "KEY"
                                                : section.keys.front().name;
    reader.error(item, fmt::format("{} takes keys, such as {{{}: ...}}, not {}", section.noun, example,
                                   shape == Shape::list ? "a list" : "a single value"));
    for (const Key& key : section.keys) fields_.push_back({key.name, item, {}, true, true});
  }
  for (const Key& key : section.keys) {
    if (key.required && !has(key.name))
      reader.error(item, fmt::format("{} needs `{}`", section.noun, key.name));
  }
}

void Entry::read_keys() {
  const auto items = reader_.tree.items(item_.value);
  fields_.reserve(std::min(items.size(), section_.keys.size()));
  std::vector<Item> unknown;
  for (const Item& item : items) {
    if (reader_.findings.full()) return;
    const auto name = reader_.tree.text(item.key);
    if (const auto* key = key_named(section_.keys, name)) {
      if (!is_repeat(item, key->name)) add(item, *key);
    } else if (const auto* added = key_named(keys_added_by(vocabulary_, section_), name)) {
      if (!is_repeat(item, added->name)) add(item, *added);
    } else if (&section_ != &sections::map || !is_template_key(name)) {
      unknown.push_back(item);
    }
  }
  for (const Item& item : unknown) {
    if (!reader_.findings.full()) refuse_unknown(item);
  }
}

/// The tree has no two keys that are spelt alike, but these may differ in case.
bool Entry::is_repeat(Item item, std::string_view name) {
  const auto chosen = reader_.tree.find(item_.value, name);
  if (chosen->key == item.key) return false;
  if (!item.merged) {
    reader_.error(item, fmt::format("duplicate key {}; it is already on line {}", quote(name),
                                    reader_.position(*chosen).line));
  }
  return true;
}

void Entry::add(Item item, const Key& key) {
  const auto before = reader_.findings.errors();
  auto setting = reader_.setting(item, key);
  fields_.push_back({key.name, item, std::move(setting), reader_.findings.errors() != before});
}

void Entry::add(Item item, const ProtocolKey& key) {
  const bool is_word = key.kind == ProtocolKey::Kind::word;

  // Where true and false are among the words, so are their other spellings.
  if (const auto flag = flag_from(reader_.tree.text(item.value)); is_word && flag) {
    if (const auto index = word_from(*flag ? "true" : "false", key.words)) {
      fields_.push_back({key.name, item});
      options_.settings.emplace_back(key.name, key.words[*index]);
      return;
    }
  }
  add(item, as_key(key));
  if (const auto* flag = get<bool>(key.name)) {
    options_.settings.emplace_back(key.name, *flag);
  } else if (const auto whole = converted<std::int64_t>(key.name)) {
    options_.settings.emplace_back(
        key.name, is_word ? Options::Setting(key.words[static_cast<std::size_t>(*whole)]) : *whole);
  } else {
    options_ok_ = false;
  }
}

void Entry::refuse_unknown(Item item) {
  const auto name = reader_.tree.text(item.key);
  const auto protocols = protocols_with(reader_.vocabularies, section_, name);
  if (!protocols.empty() && vocabulary_ == nullptr) return;

  const auto position = reader_.position(item);
  const bool is_bare = reader_.tree.shape(item.value) == Shape::empty;
  const auto on_this_line = [&](Position secret) {
    return secret.line == position.line && secret < position;
  };
  if (is_bare && std::ranges::any_of(reader_.secrets, on_this_line)) {
    return reader_.error(item, "a comma ends the secret before this; put the whole of it in quotes");
  }

  std::vector<std::string_view> names;
  for (const auto& key : keys_added_by(vocabulary_, section_)) names.push_back(key.name);
  const auto added_names = names;
  for (const Key& key : section_.keys) names.push_back(key.name);
  // What follows the colon is a value, which may be a secret.
  const auto word = name.substr(0, std::min(name.find_first_of(":= "), name.find("\uFF1A")));
  const auto meant = nearest(word, names);
  const auto elsewhere = sections_with(reader_.vocabularies, name);

  auto message = fmt::format("unknown key {} in {}", quote(is_bare ? word : name), section_.noun);
  if (word != name && meant == word) {
    message = fmt::format("`{}` needs a plain colon and a space before its value", word);
  } else if (!protocols.empty()) {
    message +=
        fmt::format(": it is for {} panels, and {} has {}", listed(protocols, "and"), vocabulary_->protocol,
                    added_names.empty() ? "no keys of its own" : listed(added_names, "and"));
  } else if (!elsewhere.empty()) {
    message += fmt::format("; it belongs in {}, so check the indentation", listed(elsewhere));
    if (meant) message += fmt::format(", or did you mean {}?", quote(*meant));
  } else {
    message += suggestion(word, names, "keys");
  }
  reader_.error(item, std::move(message));
  // Its absence would only be the same mistake again.
  if (meant && !has(*meant)) fields_.push_back({*meant, item, {}, true, true});
  if (!protocols.empty() || std::ranges::count(added_names, meant) > 0) options_ok_ = false;
}

const Entry::Field* Entry::find(std::string_view key) const {
  for (const Field& field : fields_) {
    if (field.name == key) return &field;
  }
  return nullptr;
}

bool Entry::failed(std::string_view key) const {
  const auto* field = find(key);
  return field != nullptr && field->refused;
}

Position Entry::position_of(std::string_view key) const {
  const auto* field = find(key);
  return reader_.position(field != nullptr ? field->item : item_);
}

KeyPositions Entry::where() const {
  KeyPositions where{.position = reader_.position(item_)};
  where.keys.reserve(fields_.size());
  for (const Field& field : fields_) where.keys.emplace_back(field.name, reader_.position(field.item));
  return where;
}

void Entry::error(std::string_view key, std::string message) const {
  if (!failed(key)) reader_.findings.error(position_of(key), std::move(message));
}

void Entry::warn(std::string_view key, std::string message) const {
  if (!failed(key)) reader_.findings.warn(position_of(key), std::move(message));
}

void Entry::refuse(std::string_view key, const Error& problem) const {
  if (!failed(key)) reader_.refuse(find(key)->item, key, problem);
}

bool Entry::refuse_both(std::string_view one, std::string_view other) const {
  if (!has(one) || !has(other)) return false;
  if (find(one)->misspelt || find(other)->misspelt) return true;
  if (position_of(other) < position_of(one)) std::swap(one, other);
  reader_.findings.error(
      position_of(other),
      fmt::format("`{}` cannot go with `{}` (line {}); keep one of them", other, one, position_of(one).line));
  return true;
}

}  // namespace panelgate::loader
