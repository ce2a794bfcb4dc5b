// Any project files: they are refused by name and offset, or give a map that passes every check.
#include <algorithm>
#include <cstdlib>

#include "adapters/panels/protocols.hpp"
#include "commissioning/import/map_text.hpp"
#include "engine/bus/bus_check.hpp"
#include "mapping/loader/loader.hpp"

namespace panelgate::importer {

using namespace dgus_project;

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

Bytes take_bytes(ByteView& input, std::size_t most) {
  const ByteView taken = input.first(std::min(most, input.size()));
  input = input.subspan(taken.size());
  return {taken.begin(), taken.end()};
}

/// Valid display files are kilobytes long, so most inputs get the padding and markers for free.
Bytes display_file(Bytes content, std::uint8_t shape) {
  if (shape == 0) return content;
  if (shape == 1) {
    for (std::size_t at = 0; at < content.size(); at += 32) content[at] = 0x5A;
    content.resize((content.size() / 2048 + 1) * 2048);
    return content;
  }
  ByteView rest = content;
  Bytes file{0x14, 'D', 'G', 'U', 'S', '_', '2'};
  std::ranges::copy(take_bytes(rest, 25), std::back_inserter(file));
  file.resize(0x4000);
  std::ranges::copy(rest, std::back_inserter(file));
  return file;
}

void import_any(ByteView input) {
  Bytes plan = take_bytes(input, 3);
  plan.resize(3);
  ProjectFiles files;
  const File settings{"settings", take_bytes(input, plan[1] % 64)};
  if ((plan[0] & 0x04) != 0) files.config_txt = files.editor_project = settings;
  if ((plan[0] & 0x08) != 0) files.t5_cfg = settings;
  files.touch = File{"13.bin", take_bytes(input, std::size_t{16} * plan[2])};
  if ((plan[0] & 0x10) != 0) files.touch->bytes.insert(files.touch->bytes.end(), 2, 0xFF);
  files.display = File{"14.bin", display_file(take_bytes(input, input.size()), plan[0] & 0x03)};
  Overrides overrides;
  if ((plan[0] & 0x20) != 0)
    overrides.generation = (plan[0] & 0x40) != 0 ? Generation::dgus2 : Generation::dgus;

  const auto project = read_project(files, overrides);
  if (!project) return require(project.error().message.find("\": offset 0x") != std::string::npos);
  const auto loaded = loader::load(write_map(*project, make_plan(*project)), panels::vocabularies());
  require(!loaded.has_errors());
  require(std::ranges::count(bus::check_buses(loaded.map).diagnostics, Diagnostic::Severity::error,
                             &Diagnostic::severity) == 0);
}

}  // namespace
}  // namespace panelgate::importer

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  panelgate::importer::import_any({data, size});
  return 0;
}
