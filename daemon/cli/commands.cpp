// `panelgate commands`: what a protocol's panels can be asked to do.
#include <fmt/core.h>

#include "adapters/panels/protocols.hpp"
#include "adapters/panels/reference.hpp"
#include "daemon/cli/subcommands.hpp"
#include "mapping/text.hpp"

namespace panelgate::daemon {

int commands_command(const CommandsOptions& options) {
  if (const auto* kind = panels::find_protocol(options.protocol)) {
    fmt::print(
        "{}", options.format == "markdown" ? panels::markdown_tables(*kind) : panels::command_listing(*kind));
    return exit_ok;
  }
  std::vector<std::string_view> names;
  std::string list;
  for (const auto& kind : panels::protocols()) {
    names.push_back(kind.vocabulary.protocol);
    list += fmt::format("{}{}", list.empty() ? "" : ", ", names.back());
  }
  const auto meant = nearest(options.protocol, names);
  fmt::print(stderr, "panelgate: there is no protocol {}; {}the protocols are {}\n", quote(options.protocol),
             meant ? fmt::format("the nearest is {}, and ", *meant) : "", list);
  return exit_usage;
}

}  // namespace panelgate::daemon
