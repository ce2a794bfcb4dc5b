
#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include "adapters/panels/command_spec.hpp"
#include "adapters/panels/protocols.hpp"

namespace panelgate::panels {
namespace {

using TableRows = std::set<std::string>;

/// The rows of the Markdown tables that start with one of `headings`.
TableRows rows_under(std::istream&& text, const std::set<std::string_view>& headings) {
  TableRows rows;
  bool inside = false;
  for (std::string line; std::getline(text, line);) {
    inside = line.starts_with('|') && (inside || headings.contains(line));
    if (inside && line.starts_with("| `")) rows.insert(line);
  }
  return rows;
}

TableRows reference_rows(std::istream&& text) {
  return rows_under(std::move(text), {"| Property | Sets |", "| Command | Does | Fields | Result |"});
}

std::ifstream open_page(std::string_view name) {
  return std::ifstream(std::string(PANELGATE_ROOT "/docs/").append(name).append(".md"));
}

std::string rows_lacking(const TableRows& wanted, const TableRows& found) {
  std::string text;
  for (const auto& row : wanted) text += found.contains(row) ? "" : row + "\n";
  return text;
}

TEST(ProtocolPages, HoldExactlyThePropertiesAndCommandsThatTheCodeHas) {
  std::map<std::string_view, TableRows> pages;
  for (const auto& kind : protocols()) {
    const auto name = kind.vocabulary.protocol;
    pages[name == "sfd" ? "xfd" : name].merge(reference_rows(std::istringstream(markdown_tables(kind))));
  }
  for (const auto& [name, rows] : pages) {
    SCOPED_TRACE("docs/" + std::string(name) + ".md; see `panelgate commands PROTOCOL --format markdown`");
    ASSERT_FALSE(rows.empty());
    const auto documented = reference_rows(open_page(name));
    EXPECT_EQ(rows_lacking(rows, documented), "") << "the page lacks these";
    EXPECT_EQ(rows_lacking(documented, rows), "") << "the code lacks these";
  }
}

TEST(ProtocolPages, NameEveryKeyThatTheProtocolAddsToTheMap) {
  for (const auto& kind : protocols()) {
    const auto& vocabulary = kind.vocabulary;
    std::ostringstream page;
    page << open_page(vocabulary.protocol == "sfd" ? "xfd" : vocabulary.protocol).rdbuf();
    for (const auto* keys : {&vocabulary.panel_keys, &vocabulary.widget_keys, &vocabulary.button_keys}) {
      for (const auto& key : *keys) {
        EXPECT_NE(page.view().find("`" + std::string(key.name)), std::string_view::npos)
            << vocabulary.protocol << ": " << key.name;
      }
    }
  }
}

TEST(CommandsPage, SaysTrulyWhichPanelsHaveEachSharedCommandAndWithWhichFields) {
  const auto rows = rows_under(open_page("commands"), {"| Command | Fields | Does | Protocols |"});
  ASSERT_FALSE(rows.empty());
  for (const auto& row : rows) {
    const auto name = row.substr(3, row.find('`', 3) - 3);
    std::string able;
    for (const auto& kind : protocols()) {
      const auto command = std::ranges::find(kind.commands, name, &CommandSpec::name);
      if (command == kind.commands.end()) continue;
      able.append(able.empty() ? "" : ", ").append(kind.vocabulary.protocol);
      for (const auto& field : (*command)->fields) {
        EXPECT_NE(row.find("`" + std::string(field.name) + "`", 3 + name.size()), std::string::npos)
            << kind.vocabulary.protocol << " has " << field.name << ", unlike " << row;
      }
    }
    EXPECT_TRUE(row.ends_with("| " + able + " |")) << row << " should end with " << able;
  }
}

}  // namespace
}  // namespace panelgate::panels
