// Builds DGUS project files, with the offsets of chapters 7 and 8 of the manual.
#pragma once

#include <initializer_list>
#include <map>
#include <string>
#include <vector>

#include "adapters/dgus_project/project.hpp"
#include "mapping/map.hpp"

namespace panelgate::test {

/// Bytes, in hex, at an offset in a record.
struct Patch {
  std::size_t at;
  std::string hex;
};

Bytes display_record(std::uint8_t type, std::uint16_t vp, std::initializer_list<Patch> patches = {});
/// As long as its type's records are. The patches' offsets count from the record's start.
Bytes touch_record(std::uint8_t type, std::uint16_t vp, std::initializer_list<Patch> patches = {});
/// A touch area without a VP.
Bytes plain_area(std::uint16_t code, std::initializer_list<Patch> patches = {});

struct ProjectBuilder {
  std::map<unsigned, std::vector<Bytes>> displays;  ///< By page.
  Bytes touches;

  ProjectBuilder& show(Bytes record, unsigned page = 0);
  ProjectBuilder& touch(Bytes record, unsigned page = 0);

  Bytes flat_file(std::size_t slots_per_page = 64) const;
  Bytes indexed_file() const;
  Bytes touch_file() const;
  /// With that generation's usual files, at factory settings.
  dgus_project::ProjectFiles files(dgus_project::Generation generation) const;
};

dgus_project::File text_file(std::string name, std::string_view text);

struct Imported {
  std::string yaml;      ///< Or the refusal.
  std::string findings;  ///< The errors and warnings that `check` gives for it.
  Map map;
};

Imported import_files(const dgus_project::ProjectFiles& files, const dgus_project::Overrides& overrides = {});

}  // namespace panelgate::test
