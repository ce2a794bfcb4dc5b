#include "master.hpp"

namespace panelgate::modbus::slave {
namespace {

using namespace std::chrono_literals;

class TopwayCommands : public SlaveTest {
 protected:
  /// Returns the last digit of 0xF503.
  static char run(TestMaster& master, const std::string& code) {
    master.expect({{"06 F0 00 00 " + code}});
    return master.ask("03 F5 03 00 01").back();
  }
  char unlock_with(const std::string& words) {
    plc.expect({{"10 F2 00 00 04 08 " + words, "10 F2 00 00 04"}});
    return run(plc, "E3");
  }

  const std::string right_password = "4F 54 57 50 59 41 00 00";
  const std::string wrong_password = "4F 54 57 50 00 41 00 00";
  const std::string file_write = "15 09 06 00 01 00 01 00 01 BB AA";
};

TEST_F(TopwayCommands, ReachThePanelInItsOwnUnits) {
  struct Case {
    std::string staging;
    std::string code;
    Command asked;
  };
  const std::vector<Case> cases{
      {"06 F4 00 03 E7", "70", {"page", {{"page", Number(999)}}}},
      {"06 F4 03 00 20", "5F", {"backlight", {{"percent", Number(51)}}}},
      {"10 F4 04 00 02 04 00 05 01 00",
       "A0",
       {"screen_saver", {{"seconds", Number(256)}, {"percent", Number(8)}}}},
      {"11", "A1", {"screen_saver", {{"seconds", Number(0)}, {"percent", Number(0)}}}},
      {"06 F4 06 00 12", "79", {"key_click", {{"ms", Number(180)}}}},
      {"06 F4 0B 00 12", "80", {"beep", {{"ms", Number(180)}}}},
      {"10 F4 08 00 03 06 10 03 0A 08 08 08",
       "9C",
       {"set_clock", {{"time", std::string("2016-03-10T08:08:08")}}}},
      {"06 F0 0A 00 01", "E1", {"page", {{"page", Number(7)}}}},
      {"06 F4 0E A5 A5", "E4", {"calibrate"}},
      {"06 F4 0C 55 55", "88", {"self_test"}},
  };
  for (const auto& [staging, code, asked] : cases) {
    commands.clear();
    plc.ask(staging);
    EXPECT_EQ(run(plc, code), '0') << code;
    ASSERT_EQ(commands.size(), 1) << code;
    EXPECT_TRUE(commands[0].name == asked.name && commands[0].fields == asked.fields) << code;
  }
}

TEST_F(TopwayCommands, AreAnsweredNormallyWhateverThePanelSays) {
  using enum Reply::Outcome;
  for (const auto& [said, result] :
       {std::pair{unsupported, '1'}, {offline, '2'}, {timeout, '3'}, {done, '0'}}) {
    outcome = said;
    EXPECT_EQ(run(plc, "80"), result);
  }
  plc.expect({{"06 F0 00 00 00"}, {"06 F0 00 00 71", "86 03"}});
}

TEST_F(TopwayCommands, ReadBackWhileRunningAndOnlyTheLatestGivesTheResult) {
  std::vector<ReplyHandler> running;
  plant.set_command_runner(
      [&](PanelId, const Command&, ReplyHandler done) { running.push_back(std::move(done)); });
  EXPECT_EQ(run(plc, "88"), '3');
  plc.expect({{"06 F0 00 00 79"}, {"06 F0 00 00 80"}});
  running[0]({Reply::Outcome::failed});
  plc.expect({{"03 F0 00 00 01", "03 02 00 80"}, {"03 F5 03 00 01", "03 02 00 00"}});
  running[1]({Reply::Outcome::offline});
  plc.expect({{"03 F0 00 00 01", "03 02 00 00"}, {"03 F5 03 00 01", "03 02 00 02"}});
}

TEST_F(TopwayCommands, TheClockRunsOnFromWhereItWasSetForThatUnitAlone) {
  plc.expect({{"10 F4 08 00 03 06 10 02 1E 08 08 08", "90 03"},
              {"06 F0 00 00 9C", "86 03"},
              {"10 F4 08 00 03 06 10 03 0A 08 08 08", "10 F4 08 00 03"},
              {"06 F0 00 00 9C"}});
  pass(26s);
  plc.expect({{"03 F4 08 00 03", "03 06 10 03 0A 08 08 22"}});
  TestMaster(*this, 2).expect({{"03 F4 08 00 01", "03 02 1A 03"}});
}

TEST_F(TopwayCommands, AnUnknownProjectIsRefusedAndTheRunningOneRestarts) {
  plc.expect({{"06 F0 0A 00 02"}, {"06 F0 00 00 E1", "86 03"}, {"03 F0 0A 00 01", "03 02 00 00"}});
  EXPECT_TRUE(commands.empty());
  TestMaster without_projects(*this, 2);
  EXPECT_EQ(run(without_projects, "E1"), '0');
  EXPECT_EQ(commands.at(0).fields, (Fields{{"page", Number(0)}}));
}

TEST_F(TopwayCommands, AKeyIsNeededAndServesOnce) {
  plc.expect({{"06 F4 0E A5 A5"}});
  EXPECT_EQ(run(plc, "88"), '3');
  EXPECT_EQ(run(plc, "E4"), '0');
  EXPECT_EQ(run(plc, "E4"), '3');
  EXPECT_EQ(commands.size(), 1);
}

TEST_F(TopwayCommands, FormatErasesOneFlashPageAndNeedsTheKeyAndTheMapsLeave) {
  TestMaster mixer(*this, 2);
  plc.expect({{"06 00 20 00 09"}});
  for (auto* master : {&plc, &mixer}) {
    master->expect({{"06 F0 01 00 05"}, {"10 00 0F 00 02 04 00 01 00 02", "10 00 0F 00 02"}});
  }
  EXPECT_EQ(run(plc, "E2"), '3');
  EXPECT_EQ(value_of("recipe"), "2");
  mixer.expect({{"06 F4 0D AA AA"}});
  EXPECT_EQ(run(mixer, "E2"), '1');

  plc.expect({{"06 F4 0D AA AA"}});
  EXPECT_EQ(run(plc, "E2"), '0');
  plc.expect({{"03 00 0F 00 02", "03 04 00 00 00 00"}, {"03 F4 0D 00 01", "03 02 00 00"}});
  mixer.expect({{"03 00 0F 00 02", "03 04 00 01 00 02"}});
  EXPECT_EQ(value_of("hours"), "9");
}

TEST_F(TopwayCommands, AFormatThatTheDiskRefusesErasesNothing) {
  plc.expect({{"06 F0 01 00 05"}, {"06 00 10 00 02"}, {"06 F4 0D AA AA"}});
  disk.works = false;
  plc.expect(
      {{"06 F0 00 00 E2", "86 04"}, {"03 F5 03 00 01", "03 02 00 03"}, {"03 00 10 00 01", "03 02 00 02"}});
}

TEST_F(TopwayCommands, OnlyThePasswordOpensTheUserFile) {
  plc.expect({{file_write, "95 01"}});
  EXPECT_EQ(unlock_with(right_password), '0');
  plc.expect({{file_write}, {"14 07 06 00 01 00 01 00 01", "14 04 03 06 BB AA"}});
  EXPECT_EQ(disk.file.at(128), 0xAA);
  EXPECT_EQ(unlock_with(wrong_password), '3');
  plc.expect({{file_write, "95 01"}});
}

TEST_F(TopwayCommands, WrongPasswordsMakeEvenTheRightOneWaitLongerEachTime) {
  for (int guess = 0; guess < 3; ++guess) unlock_with(wrong_password);
  EXPECT_EQ(unlock_with(right_password), '3');
  pass(1s);
  unlock_with(wrong_password);
  pass(1s);
  EXPECT_EQ(unlock_with(right_password), '3');
  pass(1s);
  EXPECT_EQ(unlock_with(right_password), '0');
}

TEST_F(TopwayCommands, ANewPasswordLocksTheFileAgain) {
  unlock_with(right_password);
  auto next = sample_map();
  next.panels[0].topway.password = "other";
  plant.replace_map(std::make_shared<Map>(next));
  plc.expect({{file_write, "95 01"}});
}

TEST_F(TopwayCommands, BaudAndUnlockCannotBeDoneWithoutAPortOrAPassword) {
  TestMaster mixer(*this, 2);
  EXPECT_EQ(run(mixer, "E0"), '1');
  EXPECT_EQ(run(mixer, "E3"), '1');
}

}  // namespace
}  // namespace panelgate::modbus::slave
