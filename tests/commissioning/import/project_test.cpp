#include <gtest/gtest.h>

#include "tests/commissioning/import/project_builder.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {
namespace {

using dgus_project::File;
using dgus_project::Generation;
using dgus_project::ProjectFiles;

ProjectBuilder small_project() {
  return ProjectBuilder()
      .show(display_record(0x10, 0x1000), 3)
      .touch(touch_record(0x05, 0x1001, {{0x14, "00 01"}}), 3);
}

/// The page of the first control, or the refusal.
std::string first_page(const ProjectFiles& files, const dgus_project::Overrides& overrides = {}) {
  const auto project = dgus_project::read_project(files, overrides);
  return project ? std::to_string(project->controls.at(0).page) : project.error().message;
}

std::string line_settings(const ProjectFiles& files) {
  const auto project = dgus_project::read_project(files);
  if (!project) return project.error().message;
  const auto& settings = project->settings;
  return std::to_string(settings.baud) + " " +
         to_hex(Bytes{static_cast<std::uint8_t>(settings.header >> 8),
                      static_cast<std::uint8_t>(settings.header)}) +
         (settings.crc ? " crc" : "") + (settings.t5 ? " t5" : "") +
         (project->notes.empty() ? "" : " assumed");
}

TEST(ProjectFiles, PagesOf128SlotsAreKnownFromTheSettingsTheEditorOrTheUser) {
  ProjectFiles files = small_project().files(Generation::dgus);
  files.display->bytes = small_project().flat_file(128);
  EXPECT_EQ(first_page(files), "6");
  EXPECT_EQ(first_page(files, {.slots_per_page = 128}), "3");
  files.editor_project = text_file("DWprj.hmi", "[INIT]\r\nVARCount=128\r\n");
  EXPECT_EQ(first_page(files), "3");
  files.editor_project.reset();
  files.config_txt = text_file("CONFIG.TXT", "RC=10");
  EXPECT_EQ(first_page(files), "3");
}

TEST(ProjectFiles, ADgus2HeaderWithFixedSlotsTakesTheFirstSlot) {
  ProjectFiles files = small_project().files(Generation::dgus2);
  files.display->bytes = small_project().flat_file(128);
  std::ranges::copy(hex("14 44 47 55 53 5F 32 02 00 03"), files.display->bytes.begin());
  files.display->bytes.resize(0x4020, 0xFF);
  EXPECT_EQ(first_page(files), "3");
  files.display->bytes.resize(0x2000);
  EXPECT_TRUE(first_page(files).ends_with("it ends before page 3")) << first_page(files);
}

TEST(ProjectFiles, OffsetsThatTheEditorCutTo16BitsAreRestored) {
  ProjectBuilder project;
  for (std::uint16_t index = 0; index < 2000; ++index)
    project.show(display_record(0x10, 0x1000 + index), index / 200U);
  ProjectFiles files = project.files(Generation::dgus2);
  for (std::size_t entry = 0x10; entry < 0x4000; entry += 4) files.display->bytes[entry + 1] = 0;
  const auto read = dgus_project::read_project(files);
  ASSERT_TRUE(read) << read.error().message;
  EXPECT_EQ(read->controls.at(1999).vp, 0x1000 + 1999);
}

TEST(ProjectFiles, AFlatFileIsDgus2BesideAT5FileUnlessTheUserSaysOtherwise) {
  ProjectFiles files = small_project().files(Generation::dgus2);
  files.display->bytes = small_project().flat_file();
  EXPECT_EQ(dgus_project::read_project(files)->generation, Generation::dgus2);
  EXPECT_EQ(dgus_project::read_project(files, {.generation = Generation::dgus})->generation,
            Generation::dgus);
}

TEST(ProjectFiles, ATouchRecordsSoundIsNotPartOfItsPage) {
  ProjectFiles files = ProjectBuilder().touch(touch_record(0x05, 0x1000), 0x0C05).files(Generation::dgus2);
  EXPECT_EQ(first_page(files), "5");
}

TEST(ProjectFiles, ConfigTxtIsReadAsPeopleWriteIt) {
  using namespace std::string_view_literals;
  const std::vector<std::pair<std::string_view, std::string>> cases{
      {"R1=03 ;rate\r\nR2=1C\r\nR3=AA\r\nRA=BB\r\nSTOP_DWIN_OS;\r\n", "9600 AA BB crc"},
      {"R1=11\nR5=02\nR9=71", "10000 5A A5"},
      {"R1=11\nR5=00\nR9=19", "250000 5A A5"},
      {"\xEF\xBB\xBFR1=0C\rR3=A5\rRA=5A", "250000 A5 5A"},
      {"\xFF\xFER\0001\0=\0000\0005\0\r\0\n\0"sv, "38400 5A A5"},
      {" r1 = 0x04 \xB2\xA8\xCC\xD8\n;R2=10\n//R3=00\nRD=whatever", "19200 5A A5"},
      {"R1=03\nR1=06", "57600 5A A5"},
      {"", "115200 5A A5 assumed"},
      {"R1=11", "115200 5A A5 assumed"},
      {"R2=00\r\nR1=115200",
       R"("CONFIG.TXT": offset 0x7 (7): line 2: R1 takes two hex digits, not "115200")"},
  };
  for (const auto& [text, expected] : cases) {
    ProjectFiles files = small_project().files(Generation::dgus);
    files.config_txt = text_file("CONFIG.TXT", text);
    files.editor_project = text_file("DWprj.hmi", "VARCount=64");
    EXPECT_EQ(line_settings(files), expected) << text;
  }
}

TEST(ProjectFiles, AT5FileGivesTheChipTheRateAndTheCrc) {
  const std::vector<std::pair<std::string_view, std::string>> cases{
      {"54 35 4C 43 31 B8 00 10 20 28 01 50", "9600 5A A5 crc"},
      {"54 35 4C 43 31 38 00 10 20 28 00 0D", "250000 5A A5"},
      {"54 35 4C 43 31 38 00 10 20 28 00 07", "460800 5A A5"},
      {"54 35 4C 43 31 38 00 10 20 28 00 00", "115200 5A A5 assumed"},
      {"54 35 44 31 00 00 00 00 B8 00 CC", "38400 5A A5 t5"},
      {"54 35 43 32 00 00 00 00 00 00 CC", "115200 5A A5 t5 assumed"},
      {"54 35 4C 43 31 38",
       R"("T5.CFG": offset 0x6 (6): the file is truncated: it ends before the baud rate)"},
      {"52 31 3D", R"("T5.CFG": offset 0x0 (0): not a DGUS II settings file: it does not start with T5)"},
  };
  for (const auto& [bytes, expected] : cases) {
    ProjectFiles files = small_project().files(Generation::dgus2);
    files.t5_cfg = File{"T5.CFG", hex(bytes)};
    EXPECT_EQ(line_settings(files), expected) << bytes;
  }
}

TEST(ProjectFiles, AFileCutInsideItsRecordsIsRefusedByNameAndOffset) {
  for (const auto generation : {Generation::dgus, Generation::dgus2}) {
    for (const auto member : {&ProjectFiles::display, &ProjectFiles::touch}) {
      ProjectFiles files = small_project().files(generation);
      File& file = *(files.*member);
      const bool flat = generation == Generation::dgus && member == &ProjectFiles::display;
      const bool has_end_slot = !flat && member == &ProjectFiles::display;
      for (std::size_t size = file.bytes.size() - (has_end_slot ? 32 : 0); size-- > 0;) {
        file.bytes.resize(size);
        // Whole pages are a valid, smaller project.
        if (flat && size != 0 && size % 2048 == 0) continue;
        if (size > 100 && size % 16 > 1) continue;
        ASSERT_TRUE(first_page(files).starts_with('"' + file.name + "\": offset 0x"))
            << file.name << " at " << size;
      }
    }
  }
}

TEST(ProjectFiles, AnUnknownFileIsRefusedWhereItGoesWrong) {
  const std::vector<std::tuple<Generation, std::size_t, std::uint8_t, std::string>> cases{
      {Generation::dgus, 0x1800, 0x89, "offset 0x1800 (6144): not a DGUS display file"},
      {Generation::dgus2, 0x4000, 0x00, "offset 0x4000 (16384): not a DGUS display file"},
      {Generation::dgus2, 0x0007, 0x20, "offset 0x7 (7): the DGUS II layout 0x20 is unknown"},
      {Generation::dgus2, 0x001E, 0x00, "offset 0x1C (28): page 3 starts inside the index"},
  };
  for (const auto& [generation, at, byte, expected] : cases) {
    ProjectFiles files = small_project().files(generation);
    files.display->bytes[at] = byte;
    EXPECT_TRUE(first_page(files).starts_with("\"14.bin\": " + expected)) << first_page(files);
  }
}

TEST(ProjectFiles, WhatIsMissingOrPassedOverIsSaidAtTheTopOfTheMap) {
  ProjectFiles files = small_project().files(Generation::dgus);
  files.config_txt.reset();
  files.touch->bytes.push_back(0x42);
  files.touch->name = "13\n\xB4\xA5.bin";
  const Imported imported = import_files(files);
  EXPECT_EQ(imported.findings, "");
  for (const auto* note : {"DGUS I is assumed", "There is no CONFIG.TXT", "64 controls to a page are assumed",
                           R"("13\x0A\xB4\xA5.bin" has 1 more bytes)"}) {
    EXPECT_LT(imported.yaml.find(note), imported.yaml.find("version: 1")) << note;
  }
}

}  // namespace
}  // namespace panelgate::test
