#include "tests/commissioning/import/project_builder.hpp"

#include <algorithm>

#include "adapters/panels/protocols.hpp"
#include "commissioning/import/map_text.hpp"
#include "engine/bus/bus_check.hpp"
#include "mapping/loader/loader.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

void put_at(Bytes& bytes, std::size_t at, ByteView part) {
  bytes.resize(std::max(bytes.size(), at + part.size()));
  std::ranges::copy(part, bytes.begin() + static_cast<std::ptrdiff_t>(at));
}

void put_word_at(Bytes& bytes, std::size_t at, std::size_t word) {
  put_at(bytes, at, Bytes{static_cast<std::uint8_t>(word >> 8), static_cast<std::uint8_t>(word)});
}

Bytes patched(Bytes record, std::initializer_list<Patch> patches) {
  for (const Patch& patch : patches) put_at(record, patch.at, hex(patch.hex));
  return record;
}

}  // namespace

Bytes display_record(std::uint8_t type, std::uint16_t vp, std::initializer_list<Patch> patches) {
  Bytes record{0x5A, type, 0xFF, 0xFF, 0x00, 0x0D};
  put_word_at(record, 0x06, vp);
  record.resize(32);
  return patched(record, patches);
}

Bytes plain_area(std::uint16_t code, std::initializer_list<Patch> patches) {
  Bytes record = hex("00 00 00 10 00 10 00 20 00 20 FF 00 FF 00");
  put_word_at(record, 0x0E, code);
  return patched(record, patches);
}

Bytes touch_record(std::uint8_t type, std::uint16_t vp, std::initializer_list<Patch> patches) {
  Bytes record = plain_area(0xFE00 | type);
  const bool three_blocks = type == 0x01 || type == 0x04 || type == 0x08 || type == 0x09;
  record.resize(type == 0x00 || type == 0x06 ? 64 : three_blocks ? 48 : 32);
  for (std::size_t at = 16; at < record.size(); at += 16) record[at] = 0xFE;
  put_word_at(record, 0x11, vp);
  return patched(record, patches);
}

ProjectBuilder& ProjectBuilder::show(Bytes record, unsigned page) {
  displays[page].push_back(std::move(record));
  return *this;
}

ProjectBuilder& ProjectBuilder::touch(Bytes record, unsigned page) {
  put_word_at(record, 0, page);
  put_at(touches, touches.size(), record);
  return *this;
}

Bytes ProjectBuilder::flat_file(std::size_t slots_per_page) const {
  Bytes file(32 * slots_per_page);
  for (const auto& [page, records] : displays) {
    file.resize(32 * slots_per_page * (page + 1));
    std::size_t slot = slots_per_page * page;
    for (const Bytes& record : records) put_at(file, 32 * slot++, record);
  }
  return file;
}

Bytes ProjectBuilder::indexed_file() const {
  Bytes file = hex("14 44 47 55 53 5F 32 10");
  file.resize(0x4000);
  for (const auto& [page, records] : displays) {
    put_word_at(file, 0x08, page);
    put_word_at(file, 0x10 + std::size_t{4} * page, records.size() << 8 | file.size() >> 16);
    put_word_at(file, 0x12 + std::size_t{4} * page, file.size());
    for (const Bytes& record : records) put_at(file, file.size(), record);
  }
  file.resize(file.size() + 32, 0xFF);
  return file;
}

Bytes ProjectBuilder::touch_file() const {
  Bytes file = touches;
  file.resize(file.size() + 2, 0xFF);
  return file;
}

dgus_project::ProjectFiles ProjectBuilder::files(dgus_project::Generation generation) const {
  dgus_project::ProjectFiles files{.touch = dgus_project::File{"13.bin", touch_file()}};
  if (generation == dgus_project::Generation::dgus) {
    files.display = {"14.bin", flat_file()};
    files.config_txt = text_file("CONFIG.TXT", "R1=07\nRC=00\n");
  } else {
    files.display = {"14.bin", indexed_file()};
    files.t5_cfg = {"T5LCFG.CFG", hex("54 35 4C 43 31 38 00 10 20 28 00 1C")};
  }
  return files;
}

dgus_project::File text_file(std::string name, std::string_view text) {
  return {std::move(name), {text.begin(), text.end()}};
}

Imported import_files(const dgus_project::ProjectFiles& files, const dgus_project::Overrides& overrides) {
  const auto project = dgus_project::read_project(files, overrides);
  if (!project) return {project.error().message};
  Imported imported{importer::write_map(*project, importer::make_plan(*project))};
  auto loaded = loader::load(imported.yaml, panels::vocabularies());
  for (const auto& diagnostics : {loaded.diagnostics, bus::check_buses(loaded.map).diagnostics}) {
    for (const Diagnostic& diagnostic : diagnostics)
      imported.findings += std::to_string(diagnostic.position.line) + ": " + diagnostic.message + "\n";
  }
  imported.map = std::move(loaded.map);
  return imported;
}

}  // namespace panelgate::test
