#include "daemon/cli/describe/key_tables.hpp"

#include <fmt/core.h>

#include "mapping/loader/findings.hpp"
#include "mapping/loader/keys.hpp"
#include "mapping/loader/scalars.hpp"

namespace panelgate::daemon {
namespace {

std::string what_it_takes(const loader::Key& key) {
  using loader::Kind;
  const auto time = [](std::int64_t ms) { return loader::print_duration(std::chrono::milliseconds(ms)); };
  switch (key.kind) {
    case Kind::flag:
      return "true or false";
    case Kind::integer:
      return key.min == key.max ? std::to_string(key.min) : fmt::format("{} to {}", key.min, key.max);
    case Kind::number:
      return "a number";
    case Kind::duration:
      return fmt::format("{} to {}", time(key.min), time(key.max));
    case Kind::word:
      return loader::listed(key.words);
    case Kind::name:
    case Kind::encoding:
      return "a name";
    case Kind::path:
    case Kind::secret_file:
      return "a path";
    case Kind::topic:
    case Kind::filter:
      return "a topic";
    case Kind::endpoint:
    case Kind::listen:
      return key.min == 0 ? "HOST:PORT" : fmt::format("HOST:PORT, or HOST for port {}", key.min);
    case Kind::url:
      return "a URL";
    case Kind::address:
      return "an address";
    case Kind::value:
      return "a value";
    case Kind::values:
      return "a value or a list";
    case Kind::table:
      return "pairs";
    case Kind::section:
      return key.section->shorthand.empty() ? "keys"
                                            : fmt::format("keys, or just its `{}`", key.section->shorthand);
    case Kind::sections:
      return "keys, or a list of such";
    case Kind::named:
      return "names, each with keys";
    default:
      return "text";
  }
}

}  // namespace

std::string key_tables() {
  std::string out;
  for (const loader::Section* section : loader::sections::all()) {
    if (section->keys.empty()) continue;
    out += fmt::format("| In {} | Takes | Default | Meaning |\n|---|---|---|---|\n", section->noun);
    for (const auto& key : section->keys) {
      out += fmt::format("| `{}` | {} | {} | {} |\n", key.name, what_it_takes(key),
                         key.required ? "required" : key.usual, key.help);
    }
    out += '\n';
  }
  return out;
}

}  // namespace panelgate::daemon
