#include <gtest/gtest.h>

#include "adapters/panels/command_spec.hpp"
#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::panels::xfd {
namespace {

using test::Driver;

struct ManualExample {
  std::string name;
  std::string fields;
  std::string body;
  std::string crc;
  std::string reply;
  std::string result;
};

// The manual misprints the CRC of set_text, and prints none for the requests of calibrate, of set_needle in
// this order, or of the last four. Those were worked out apart from this code.
std::vector<ManualExample> manual_examples() {
  return {
      {"reset", "", "03 A5 5A 53 35", "38 9E"},
      {"handshake", "", "04", "83 BE", "04 01", ""},
      {"set_page", "page=1 ms=100", "05 00 01 00 64", "2B B8"},
      {"get_page", "", "06", "42 3F", "06 00 03", "page=3"},
      {"set_backlight", "level=100", "07 00 64", "EA C1"},
      {"get_backlight", "", "08", "86 BE", "08 00 2D", "level=45"},
      {"set_baud", "baud=38400", "09 00 01", "02 60"},
      {"get_baud", "", "0A", "47 3F", "0A 00 00", "baud=115200"},
      {"set_timer", "timer=0 once=true ms=100", "0B 00 00 00 01 00 64 00 01", "1F C4"},
      {"save", "", "0C", "45 BF"},
      {"delay", "ms=100", "0F 00 64", "28 40"},
      {"set_sleep", "seconds=1 level=10", "10 00 01 00 0A", "04 34"},
      {"get_sleep", "", "11", "4C 7F", "10 00 05 00 0A", "seconds=5 level=10"},
      {"set_buzzer", "ms=1", "12 00 01", "05 10"},
      {"get_buzzer", "", "13", "8D FE", "13 00 01", "ms=1"},
      {"set_ivar", "ivar=2 value=56", "14 00 02 00 00 00 38", "13 37"},
      {"get_ivar", "ivar=2", "15 00 02", "C5 E1", "15 00 02 FF FF FF C8", "value=-56"},
      {"set_svar", "svar=1 text=11134", "16 00 01 31 31 31 33 34 00", "86 6D"},
      {"get_svar", "svar=1", "17 00 01", "04 00", "17 00 01 31 31 31 33 34 00", R"(text="11134")"},
      {"get_version", "", "18", "4A BF", "18 46 57 78 78 5F 53 48 4D 49 5F 53 54 5F 30 31 5F 56 30 31 00",
       R"(version="FWxx_SHMI_ST_01_V01")"},
      {"calibrate", "", "1B", "4B FF", "1B 01", ""},
      {"set_x", "widget=6 x=10", "81 01 00 06 00 0A", "CC 43"},
      {"set_y", "widget=6 y=50", "81 02 00 06 00 32", "1E 06"},
      {"set_width", "widget=6 width=50", "81 03 00 06 00 32", "DE 3B"},
      {"set_height", "widget=6 height=50", "81 04 00 06 00 32", "1E 8E"},
      {"set_text", "widget=12 text=display", "81 05 00 0C 64 69 73 70 6C 61 79 00", "78 04"},
      {"set_background", "widget=8 color=0xFFFFFFFF", "81 06 00 08 00 00 FF FF FF FF", "DE 85"},
      {"set_background2", "widget=9 state=1 color=0xFFFFFFFF", "81 07 00 09 00 01 FF FF FF FF", "4E A5"},
      {"set_color", "widget=10 color=#00ffff", "81 08 00 0A 00 00 FF FF", "D6 99"},
      {"set_value", "widget=9 value=10", "81 09 00 09 00 0A", "0E 92"},
      {"set_hidden", "widget=1 hidden=true", "81 0A 00 01 00 00 00 01", "A7 DF"},
      {"set_curve_hidden", "widget=2 index=1 hidden=true", "81 0B 00 02 00 01 00 01", "A7 DA"},
      {"set_curve", "widget=4 index=1 first=1 values=10,20", "81 0C 00 04 00 01 00 01 00 02 00 0A 00 14",
       "E1 6A"},
      {"set_page_hidden", "hidden=true", "81 0D 00 01", "1B 78"},
      {"set_needle", "widget=4 index=1 value=10", "81 0E 00 04 00 0A 00 01", "65 76"},
      {"set_enabled", "widget=4 enabled=true", "81 0F 00 04 00 01", "0A CA"},
      {"set_pressed", "widget=4 pressed=true", "81 10 00 04 00 01", "C8 5F"},
      {"cursor_next", "", "81 11", "EC A1"},
      {"cursor_previous", "", "81 12", "ED E1"},
      {"append_curve", "widget=4 index=1 value=2", "81 13 00 04 00 01 00 02", "A7 8A"},
      {"get_x", "widget=6", "82 01 00 06", "9E F9", "82 01 00 06 00 0A", "x=10"},
      {"get_y", "widget=7", "82 02 00 07", "5E C8", "82 02 00 07 01 3F", "y=319"},
      {"get_width", "widget=0", "82 03 00 00", "5C D8", "82 04 00 00 00 10", "width=16"},
      {"get_height", "widget=7", "82 04 00 07", "5F 28", "82 04 00 07 00 96", "height=150"},
      {"get_text", "widget=12", "82 05 00 0C", "58 38", "82 05 00 0C E8 8E B7 E5 8F 96 E5 A4 B1 E8 B4 A5 00",
       "refused: the panel failed to get that text; check the id and the page"},
      {"get_background", "widget=7", "82 06 00 07 00 00", "F8 27", "82 06 00 07 00 00 FF FF FF FF",
       R"(color="#ffffff")"},
      {"get_background2", "widget=7", "82 07 00 07 00 00", "38 1A", "82 07 00 07 00 00 00 00 00 00",
       R"(color="#000000")"},
      {"get_color", "widget=7", "82 08 00 07", "5C E8", "82 08 00 07 00 00 00 00", R"(color="#000000")"},
      {"get_value", "widget=1", "82 09 00 01", "9E 39", "82 09 00 01 00 02", "value=2"},
      {"get_curve", "widget=2 index=1 first=2 count=2", "82 0A 00 02 00 01 00 02 00 02", "84 96",
       "82 0A 00 02 00 01 00 02 00 02 00 10 00 20", "values=[16,32]"},
      {"get_needle", "widget=2 index=1", "82 0B 00 02 00 01", "F8 DB", "82 0B 00 02 00 01 00 20", "value=32"},
      {"get_enabled", "widget=2", "82 0C 00 02", "9E 69", "82 0C 00 02 00 01", "enabled=true"},
      {"get_pressed", "widget=2", "82 0D 00 02", "5E 38", "82 0D 00 02 00 01", "pressed=true"},
      {"get_cursor", "", "82 0E", "D4 E0", "82 0E 00 01", "cursor=1"},
  };
}

TEST(XfdCommands, AllOfTheManualsAreSentAsPrintedInEveryEnvelope) {
  ASSERT_EQ(manual_examples().size(), 54U);
  for (const auto* model : {"xfd", "sfd"}) {
    Driver bare(model);
    Driver addressed(model, {{"address", 1}});
    Driver checked(model, {{"crc", true}});
    Driver full(model, {{"address", 1}, {"crc", true}});
    for (const auto& [name, fields, body, crc, reply, result] : manual_examples()) {
      const auto frame = [&body = body](const std::string& head, const std::string& sum) {
        return to_hex(test::hex(std::string(head).append(body).append(sum).append(" FF FC FF FF")));
      };
      EXPECT_EQ(bare.send(name, fields), frame("EE ", "")) << name;
      EXPECT_EQ(addressed.send(name, fields), frame("EE 00 01 ", "")) << name;
      EXPECT_EQ(checked.send(name, fields), frame("EE ", " " + crc)) << name;
      EXPECT_EQ(full.send(name, fields), frame("EE 00 01 ", " " + crc)) << name;
    }
  }
}

TEST(XfdCommands, TheManualsRepliesBecomeResultsAndNothingElseIsWaitedFor) {
  Driver panel("xfd");
  for (const auto& example : manual_examples()) {
    if (example.reply.empty()) {
      EXPECT_FALSE(std::get<Step>(panel.start(example.name, example.fields)).is_answer) << example.name;
    } else {
      EXPECT_EQ(panel.ask(example.name, example.fields, "EE " + example.reply + " FF FC FF FF"),
                example.result)
          << example.name;
    }
  }
}

TEST(XfdCommands, TheTraceNamesEachOfTheManualsRequests) {
  Driver panel("xfd", {{"address", 1}, {"crc", true}});
  for (const auto& example : manual_examples()) {
    const auto explained =
        panel->explain_sent(std::get<Step>(panel.start(example.name, example.fields)).frame);
    EXPECT_EQ(explained.substr(0, explained.find(' ')), example.name);
  }
}

TEST(XfdCommands, BothFormsOfAnAmbiguousReplyAreTaken) {
  Driver panel("xfd");
  EXPECT_EQ(panel.ask("handshake", "", "EE 55 FF FC FF FF"), "");
  EXPECT_EQ(panel.ask("get_sleep", "", "EE 11 00 05 00 0A FF FC FF FF"), "seconds=5 level=10");
  EXPECT_EQ(panel.ask("get_width", "widget=0", "EE 82 03 00 00 00 10 FF FC FF FF"), "width=16");
}

TEST(XfdCommands, AReplyAboutAnotherWidgetOrAReportIsNotTheAnswer) {
  Driver panel("xfd");
  EXPECT_EQ(panel.ask("get_value", "widget=2", "EE 82 09 00 01 00 02 FF FC FF FF"), "unanswered");
  EXPECT_EQ(panel.ask("get_sleep", "", "AA 10 00 05 00 0A FF FC FF FF"), "unanswered");
}

TEST(XfdCommands, SharedNamesUseSharedUnits) {
  Driver panel("xfd");
  EXPECT_EQ(panel.send("screen_saver", "seconds=60 percent=100"), "EE 10 00 3C 00 FF FF FC FF FF");
  EXPECT_EQ(panel.send("key_click", "ms=20"), "EE 12 00 14 FF FC FF FF");
  EXPECT_EQ(panel.ask("version", "", "EE 18 56 31 00 FF FC FF FF"), R"(version="V1")");
}

TEST(XfdCommands, TheNeedleOrderOptionGivesTheManualsOtherExample) {
  Driver panel("xfd", {{"address", 1}, {"crc", true}, {"needle_order", std::string_view("needle_first")}});
  const auto* printed = "EE 00 01 81 0E 00 04 00 01 00 0A 60 46 FF FC FF FF";
  EXPECT_EQ(panel.send("set_needle", "widget=4 index=1 value=10"), printed);
  EXPECT_EQ(panel.show(*panel.place({{"id", 4}, {"index", 1}}, {}, {.property = "needle"}), Number(10)),
            printed);
  EXPECT_EQ(panel->explain_sent(test::hex(printed)), "set_needle widget=4 index=1 value=10");
}

TEST(XfdCommands, ABroadcastSetsButCannotGet) {
  Driver panel("xfd", {{"address", 0}});
  EXPECT_EQ(panel.send("set_page", "page=1"), "EE 00 00 05 00 01 00 00 FF FC FF FF");
  EXPECT_EQ(std::get<Reply>(panel.start("get_page")).outcome, Reply::Outcome::unsupported);
  EXPECT_EQ(panel.send("calibrate"), "EE 00 00 1B FF FC FF FF");
}

TEST(XfdCommands, ATrailerInTheDataIsSplitOrRefused) {
  Driver panel("xfd");
  EXPECT_TRUE(panel.send("set_ivar", "ivar=2 value=-196609").starts_with("refused: this value spells FF FC"));
  EXPECT_TRUE(panel.send("raw", "bytes=81FFFCFF").starts_with("refused: this value spells FF FC"));
  EXPECT_EQ(panel.send("set_curve", "widget=4 values=-4,-1"),
            "EE 81 0C 00 04 00 00 00 00 00 01 FF FC FF FC FF FF | EE 81 0C 00 04 00 00 00 01 00 01 FF FF FF "
            "FC FF FF");
}

TEST(XfdCommands, RawAddsTheEnvelopeAndReturnsTheAnswersBody) {
  Driver panel("xfd", {{"address", 1}});
  EXPECT_EQ(panel.send("raw", "bytes=06"), "EE 00 01 06 FF FC FF FF");
  EXPECT_EQ(panel.ask("raw", "bytes=06 reply=true", "EE 00 01 06 00 03 FF FC FF FF"), R"(bytes="06 00 03")");
}

TEST(XfdCommands, SfdRefusesTextThatXfdTakes) {
  const auto fields = "widget=1 text=" + std::string(200, 'a');
  EXPECT_TRUE(Driver("xfd").send("set_text", fields).starts_with("EE 81 05"));
  EXPECT_TRUE(Driver("sfd").send("set_text", fields).starts_with("refused"));
}

TEST(XfdCommands, OnlyWhatCanStrandOrWearAPanelNeedsMaintenance) {
  std::string names;
  for (const auto* command : find_protocol("xfd")->commands) {
    if (command->maintenance) names.append(command->name).append(" ");
  }
  EXPECT_EQ(names, "reset set_baud save calibrate raw ");
}

}  // namespace
}  // namespace panelgate::panels::xfd
