#include "adapters/panels/command_spec.hpp"

#include <gtest/gtest.h>

#include <set>

#include "adapters/panels/fields.hpp"
#include "adapters/panels/protocols.hpp"
#include "adapters/panels/shared_commands.hpp"

namespace panelgate::panels {
namespace {

std::string after_check(const CommandSpec& command, const Fields& given) {
  const auto checked = check_fields(command, given);
  return checked ? format_fields(*checked) : checked.error().message;
}

std::string as_checked(const FieldSpec& field, const Field& given) {
  const auto checked = check_fields({.name = "try", .fields = {field}}, {{std::string(field.name), given}});
  return checked ? format_field(checked->front().second) : "refused";
}

TEST(CommandFields, TextFromAShellBecomesEachKind) {
  EXPECT_EQ(as_checked(integer_field("a", ""), "0x10"), "16");
  EXPECT_EQ(as_checked(flag_field("a", ""), "ON"), "true");
  EXPECT_EQ(as_checked(color_field("a", ""), "#0000ff"), "255");
  EXPECT_EQ(as_checked(word_field("a", "", {"low", "high"}), "High"), R"("high")");
  EXPECT_EQ(as_checked(integers_field("a", "", 3), "[1, 2,3]"), "[1,2,3]");
  EXPECT_EQ(as_checked(bytes_field("a", "", 4), "5A a5 0x1000"), "[90,165,16,0]");
  EXPECT_EQ(as_checked(set_clock_command().fields[0], "2028-02-29 23:59:59"), R"("2028-02-29T23:59:59")");
}

TEST(CommandFields, AJsonNumberServesAsAWordAFlagOrText) {
  EXPECT_EQ(as_checked(word_field("a", "", {"9600"}), Number(9600)), R"("9600")");
  EXPECT_EQ(as_checked(flag_field("a", ""), Number(0)), "false");
  EXPECT_EQ(as_checked(text_field("a", "", 8), Number(21.5)), R"("21.5")");
}

TEST(CommandFields, WhatDoesNotFitIsRefusedRatherThanBent) {
  EXPECT_EQ(as_checked(integer_field("a", ""), Number(1.5)), "refused");
  EXPECT_EQ(as_checked(integer_field("a", ""), Number(65536)), "refused");
  EXPECT_EQ(as_checked(integer_field("a", ""), true), "refused");
  EXPECT_EQ(as_checked(flag_field("a", ""), Number(2)), "refused");
  EXPECT_EQ(as_checked(color_field("a", ""), Number(0x1000000)), "refused");
  EXPECT_EQ(as_checked(text_field("a", "", 2), "abc"), "refused");
  EXPECT_EQ(as_checked(text_field("a", "", 8), std::string("a\0b", 3)), "refused");
  EXPECT_EQ(as_checked(integers_field("a", "", 2), Numbers{1, 2, 3}), "refused");
  EXPECT_EQ(as_checked(integers_field("a", "", 2), Numbers{}), "refused");
  EXPECT_EQ(as_checked(bytes_field("a", "", 4), "5A5"), "refused");
  EXPECT_EQ(as_checked(set_clock_command().fields[0], "2026-02-29T00:00:00"), "refused");
}

TEST(CommandFields, FallbacksAreFilledInAndOrderIsTheCommands) {
  EXPECT_EQ(after_check(screen_saver_command(), {{"seconds", "60"}}), "seconds=60 percent=0");
  EXPECT_EQ(after_check(screen_saver_command(), {{"percent", "5"}, {"seconds", "60"}}),
            "seconds=60 percent=5");
  EXPECT_EQ(after_check(set_clock_command(), {}), "");
}

TEST(CommandFields, AnErrorNamesTheFieldAndItsCure) {
  const auto command = backlight_command();
  EXPECT_EQ(after_check(command, {{"percent", Number(101)}}),
            R"(the field "percent" takes an integer from 0 to 100, not "101")");
  EXPECT_EQ(after_check(command, {{"precent", Number(1)}}),
            R"(backlight has no field "precent"; did you mean "percent"?)");
  EXPECT_EQ(after_check(command, {}), R"(backlight needs the field "percent" (0 to 100))");
  EXPECT_EQ(after_check(command, {{"percent", "1"}, {"percent", "2"}}),
            R"(the field "percent" is given twice)");
}

TEST(CommandTables, NamesAreUniqueAndNoFieldClashesWithTheRequestsOwn) {
  for (const auto& kind : protocols()) {
    std::set<std::string_view> names;
    for (const auto* command : kind.commands) {
      EXPECT_TRUE(names.insert(command->name).second) << command->name;
      std::set<std::string_view> fields{"do", "id"};
      for (const auto& field : command->fields)
        EXPECT_TRUE(fields.insert(field.name).second) << command->name;
    }
  }
}

}  // namespace
}  // namespace panelgate::panels
