// `panelgate map` and `panelgate schema`: what one map holds, and what any map may hold.
#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "adapters/panels/protocols.hpp"
#include "daemon/cli/describe/json_schema.hpp"
#include "daemon/cli/describe/key_tables.hpp"
#include "daemon/cli/describe/map_listing.hpp"
#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"

namespace panelgate::daemon {
namespace {

/// A listing cut short by a full disk must not pass for a whole one.
int print_whole(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0)
    return exit_ok;
  fmt::print(stderr, "panelgate: cannot write the output: {}\n", std::generic_category().message(errno));
  return exit_failed;
}

}  // namespace

int map_command(const std::string& file, const MapOptions& options) {
  const auto map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  if (options.format == "csv") return print_whole(listing_csv(*map));
  return print_whole(options.format == "json" ? listing_json(*map) : listing_table(*map));
}

int schema_command(const SchemaOptions& options) {
  return print_whole(options.format == "markdown" ? key_tables() : json_schema(panels::vocabularies()));
}

}  // namespace panelgate::daemon
