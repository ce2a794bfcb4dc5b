#include "adapters/storage/value_file.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <sstream>

#include "state_dir.hpp"

namespace panelgate::storage {
namespace {

/// What version1.db holds. That file stands for those in the field, so it is never made again.
const std::map<std::string, StoredValue> version_1_points{
    {"boiler/enabled", {Type::boolean, {}, 1, 65536 + 100}},
    {"boiler/setpoint", {Type::i16, {.scale = 0.1}, -235}},
    {"boiler/total", {Type::u64, {}, UINT64_MAX - 1}},
    {"boiler/gain", {Type::f32, {.offset = -40}, 12.5}},
    {"boiler/message", {Type::text, {}, std::string("5 °C")}},
    {"boiler/steps", {Type::i32, {}, Numbers{1, -2, 70000}}},
};

std::string bytes_in(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

class StoredFile : public testing::Test {
 protected:
  void place(const std::string& bytes) const { std::ofstream(dir.file(), std::ios::binary) << bytes; }
  void alter(const char* statement) const {
    place(bytes_in(PANELGATE_ROOT "/tests/adapters/storage/version1.db"));
    Database(dir.file(), Database::Mode::write).execute(statement);
  }
  Contents read_again() const {
    auto contents = ValueFile(dir.path()).read();
    EXPECT_TRUE(contents) << contents.error().message;
    return contents ? *contents : Contents{};
  }
  void expect_reported_and_untouched(std::string_view words) const {
    const auto before = bytes_in(dir.file());
    {
      ValueFile file(dir.path());
      const auto contents = file.read();
      ASSERT_FALSE(contents);
      EXPECT_NE(contents.error().message.find(words), std::string::npos) << contents.error().message;
      EXPECT_TRUE(file.write({.flash = {{{1, 0}, 1}}}).error);
    }
    EXPECT_TRUE(bytes_in(dir.file()) == before);
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), 1);
  }

  StateDir dir;
};

TEST_F(StoredFile, AVersion1FileIsReadAndAddedTo) {
  place(bytes_in(PANELGATE_ROOT "/tests/adapters/storage/version1.db"));
  EXPECT_FALSE(ValueFile(dir.path()).write({.flash = {{{1, 1}, 5}}}).error);
  const auto contents = read_again();
  EXPECT_EQ(contents.points, version_1_points);
  EXPECT_EQ(contents.flash.word(1, 0), 0x1234);
  EXPECT_EQ(contents.flash.word(1, 1), 5);
  EXPECT_EQ(contents.flash.word(1, 0xEFFF), 0xFFFF);
}

TEST_F(StoredFile, EveryKindOfValueComesBackExactly) {
  auto points = version_1_points;
  points["a/lowest"] = {Type::i64, {}, INT64_MIN};
  points["a/nan"] = {Type::f64, {}, std::nan("")};
  points["a/empty"] = {Type::text, {}, std::string()};
  points["a/digits"] = {Type::text, {}, std::string("007")};
  points["a/one"] = {Type::u16, {}, Numbers{3}};
  EXPECT_FALSE(ValueFile(dir.path()).write({.points = points}).error);
  EXPECT_EQ(read_again().points, points);
}

TEST_F(StoredFile, ErasingAUnitLeavesOtherUnitsAndLaterWords) {
  EXPECT_FALSE(ValueFile(dir.path()).write({.flash = {{{1, 0}, 10}, {{2, 0}, 20}}}).error);
  EXPECT_FALSE(ValueFile(dir.path()).write({.erased_units = {1}, .flash = {{{1, 1}, 11}}}).error);
  const auto flash = read_again().flash;
  EXPECT_EQ((std::vector{flash.word(1, 0), flash.word(1, 1), flash.word(2, 0)}),
            (std::vector<std::uint16_t>{0, 11, 20}));
}

TEST_F(StoredFile, ANewerFileIsReportedAndUntouched) {
  alter("PRAGMA user_version = 2");
  expect_reported_and_untouched("newer panelgate");
}

TEST_F(StoredFile, ADamagedFileIsReportedAndUntouched) {
  const auto sound = bytes_in(PANELGATE_ROOT "/tests/adapters/storage/version1.db");
  for (const auto& bytes :
       {std::string(), std::string(9000, 'x'), sound.substr(0, 50), sound.substr(0, 4096),
        sound.substr(0, sound.size() - 1), std::string(sound).replace(4096, 64, 64, '\xFF')}) {
    SCOPED_TRACE(bytes.size());
    place(bytes);
    expect_reported_and_untouched("is damaged");
  }
  for (const auto* statement :
       {"PRAGMA application_id = 7", "DROP TABLE flash", "UPDATE points SET type = 'i24'",
        "UPDATE points SET raw = x'01'", "UPDATE points SET count = 9", "UPDATE points SET scale = 0",
        "UPDATE flash SET value = 65536"}) {
    SCOPED_TRACE(statement);
    alter(statement);
    expect_reported_and_untouched("is damaged");
  }
}

TEST_F(StoredFile, ASecondUserOfTheDirectoryIsRefusedUntilTheFirstHasGone) {
  ValueFile second(dir.path());
  {
    ValueFile first(dir.path());
    EXPECT_FALSE(first.write({.flash = {{{1, 0}, 10}}}).error);
    EXPECT_TRUE(second.reserve());
    EXPECT_TRUE(second.write({.flash = {{{1, 0}, 11}}}).error);
  }
  const auto outcome = second.write({});
  ASSERT_TRUE(outcome.found);
  EXPECT_EQ(outcome.found->flash.word(1, 0), 10);
}

TEST_F(StoredFile, AWriteToAFileThatHasBeenDeletedIsNotCalledDurable) {
  ValueFile file(dir.path());
  EXPECT_FALSE(file.write({.flash = {{{1, 0}, 10}}}).error);
  std::filesystem::remove(dir.file());
  EXPECT_TRUE(file.write({.flash = {{{1, 0}, 11}}}).error);
}

}  // namespace
}  // namespace panelgate::storage
