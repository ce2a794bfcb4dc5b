#include "adapters/panels/protocols.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "adapters/panels/dgus/dgus.hpp"
#include "adapters/panels/dgus2/dgus2.hpp"
#include "adapters/panels/fields.hpp"
#include "adapters/panels/freeport/freeport.hpp"
#include "adapters/panels/xfd/xfd.hpp"

namespace panelgate::panels {
namespace {

std::string field_description(const FieldSpec& field) {
  auto text = fmt::format("{} ({}", field.help, accepted_by(field));
  if (field.fallback) {
    const bool is_color = field.kind == FieldSpec::Kind::color;
    const auto* number = std::get_if<Number>(&*field.fallback);
    text += "; default " + (is_color && number ? fmt::format("#{:06x}", number->to_int64().value_or(0))
                                               : format_field(*field.fallback));
  } else if (field.optional) {
    text += "; optional";
  }
  return text + ")";
}

std::string result_names(const CommandSpec& command, std::string_view mark) {
  std::string text;
  for (const auto name : command.results)
    text += fmt::format("{0}{1}{2}{1}", text.empty() ? "" : ", ", mark, name);
  return text;
}

std::string table_cell(std::string_view text) {
  std::string cell;
  for (const char character : text) cell += character == '|' ? std::string("\\|") : std::string(1, character);
  return cell;
}

}  // namespace

std::span<const ProtocolKind> protocols() {
  static const std::vector<ProtocolKind> table{
      xfd::xfd_kind(), xfd::sfd_kind(), dgus::kind(), dgus2::kind(), freeport::kind(),
  };
  return table;
}

const ProtocolKind* find_protocol(std::string_view name) {
  const auto table = protocols();
  const auto found =
      std::ranges::find(table, name, [](const ProtocolKind& kind) { return kind.vocabulary.protocol; });
  return found == table.end() ? nullptr : &*found;
}

std::vector<Vocabulary> vocabularies() {
  std::vector<Vocabulary> all;
  for (const auto& kind : protocols()) all.push_back(kind.vocabulary);
  return all;
}

std::string command_listing(const ProtocolKind& kind) {
  std::size_t width = 0;
  for (const auto* command : kind.commands) width = std::max(width, command->name.size());
  std::string text;
  for (const auto* command : kind.commands) {
    text += fmt::format("{:{}}  {}{}\n", command->name, width, command->summary,
                        command->maintenance ? " (needs maintenance: true)" : "");
    for (const auto& field : command->fields) {
      text += fmt::format("{:{}}    {}: {}\n", "", width, field.name, field_description(field));
    }
    if (!command->results.empty())
      text += fmt::format("{:{}}    answers {}\n", "", width, result_names(*command, ""));
  }
  return text;
}

std::string markdown_tables(const ProtocolKind& kind) {
  std::string text = "| Property | Sets |\n|---|---|\n";
  for (const auto& property : kind.vocabulary.properties) {
    text += fmt::format("| `{}` | {} |\n", property.name, table_cell(property.help));
  }
  text += "\n| Command | Does | Fields | Result |\n|---|---|---|---|\n";
  for (const auto* command : kind.commands) {
    std::string fields;
    for (const auto& field : command->fields) {
      fields += fmt::format("{}`{}`: {}", fields.empty() ? "" : "<br>", field.name, field_description(field));
    }
    text += fmt::format("| `{}` | {}{} | {} | {} |\n", command->name, table_cell(command->summary),
                        command->maintenance ? " (needs `maintenance`)" : "", table_cell(fields),
                        result_names(*command, "`"));
  }
  return text;
}

}  // namespace panelgate::panels
