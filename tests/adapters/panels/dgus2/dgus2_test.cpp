#include <array>

#include "tests/adapters/panels/dgus/conversation.hpp"

namespace panelgate::test {
namespace {

constexpr auto t5l_conversations = std::to_array<Conversation>({
    {"version", "", "> 04 83 00 0F 01; < 06 83 00 0F 01 40 21; = version=\"GUI 4.0, OS 2.1\""},
    {"get_page", "", "> 04 83 00 14 01; < 06 83 00 14 01 00 07; = page=7"},
    {"get_backlight", "", "> 04 83 00 31 01; < 06 83 00 31 01 5A 32; = percent=50"},
    {"beep", "ms=1000", "> 05 82 00 A0 00 7D"},
    {"get_touch", "", "> 04 83 00 16 03; < 0A 83 00 16 03 5A 02 01 00 00 20; = state=\"lifted\" x=256 y=32"},
    {"touch", "x=256 y=32", "> 0B 82 00 D4 5A A5 00 04 01 00 00 20"},
    {"touch", "x=1 y=2 action=press", "> 0B 82 00 D4 5A A5 00 01 00 01 00 02"},
    {"get_clock", "",
     "> 04 83 00 10 04; < 0C 83 00 10 04 1A 03 0A 02 17 3B 08 00; = time=\"2026-03-10T23:59:08\""},
    {"set_clock", "time=2026-03-10T23:59:08",
     "> 0B 82 00 9C 5A A5 1A 03 0A 17 3B 08; > 0B 82 00 10 1A 03 0A 02 17 3B 08 00"},
    {"get_config", "",
     "> 04 83 00 80 04; < 0C 83 00 80 04 00 14 00 35 64 14 03 E8; = uploads=true touch_sound=false "
     "rotation=90 "
     "standby=true awake_percent=100 standby_percent=20 standby_seconds=10"},
    {"key_click", "ms=20", "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 B1; > 07 82 00 80 5A 14 00 B9"},
    {"key_click", "ms=0", "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 B9; > 07 82 00 80 5A 14 00 B1"},
    {"screen_saver", "seconds=10 percent=20",
     "> 04 83 00 82 01; < 06 83 00 82 01 50 00; > 07 82 00 82 50 14 03 E8; "
     "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 38; > 07 82 00 80 5A 14 00 3C"},
    {"screen_saver", "seconds=0",
     "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 3C; > 07 82 00 80 5A 14 00 38; "
     "> 04 83 00 82 01; < 06 83 00 82 01 50 14; > 05 82 00 82 50 14"},
    {"enable_touch", "enabled=off", "> 07 82 00 FC 55 AA 5A 5A"},
    {"enable_touch", "enabled=on", "> 07 82 00 FC 00 00 00 00"},
    {"rotate", "degrees=180", "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 39; > 07 82 00 80 5A 14 00 3A"},
    {"rotate", "degrees=45", "! the field \"degrees\" takes 0, 90, 180 or 270"},
    {"enable_uploads", "enabled=no", "! the field \"enabled\" takes true or false, not \"no\""},
    {"enable_uploads", "enabled=off",
     "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 38; > 07 82 00 80 5A 14 00 28"},
    {"enable_sd_port", "enabled=off", "! unsupported: only a T5 can do that"},
    {"play_audio", "clip=3", "> 07 82 00 A0 03 01 40 00"},
    {"stop_audio", "", "> 05 82 00 A0 00 00"},
    {"volume", "percent=50", "> 05 82 00 A1 20 00"},
    {"flash_load", "address=2 vp=0x1000 words=2",
     "> 0B 82 00 08 5A 00 00 02 10 00 00 02; > 04 83 00 08 01; < 06 83 00 08 01 5A 00; "
     "> 04 83 00 08 01; < 06 83 00 08 01 00 00"},
    {"flash_save", "address=0x10002 vp=0x1000 words=2",
     "> 0B 82 00 08 A5 01 00 02 10 00 00 02; > 04 83 00 08 01; < 06 83 00 08 01 00 01"},
    {"flash_save", "address=0 vp=0x1001 words=2", "! the field \"vp\" must be even"},
    {"flash_save", "address=0x30000 vp=0x1000 words=2",
     "! the field \"address\" takes an integer from 0 to 163838, not \"0x30000\""},
    {"flash_save", "address=0x27FFE vp=0x1000 words=4",
     "! so many words run past the flash's last, 0x027FFF"},
    {"reset", "", "> 07 82 00 04 55 AA 5A A5"},
    {"append_curve", "curve=1 values=3,4", "> 0D 82 03 10 5A A5 01 00 01 02 00 03 00 04"},
    {"clear_curve", "curve=7", "> 05 82 03 0F 00 00"},
    {"get_curve_length", "curve=1", "> 04 83 03 03 01; < 06 83 03 03 01 01 00; = samples=256"},
    {"read_words", "vp=0x0F", "> 04 83 00 0F 01; < 06 83 00 0F 01 40 21; = values=[16417]"},
    {"write_words", "vp=4 values=0x55AA,0x5AA5",
     "! the field \"vp\" takes an integer from 4096 to 65535, not \"4\""},
    {"raw", "bytes=8200845A010001", "> 07 82 00 84 5A 01 00 01"},
    {"raw", "bytes=800201", "! a DGUS II panel takes only the commands 82 and 83"},
});

constexpr auto t5_conversations = std::to_array<Conversation>({
    {"screen_saver", "seconds=327 percent=20",
     "> 04 83 00 82 01; < 06 83 00 82 01 50 00; > 07 82 00 82 50 14 FF 78; "
     "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 38; > 07 82 00 80 00 14 00 3C"},
    {"enable_sd_port", "enabled=off",
     "> 04 83 00 80 02; < 08 83 00 80 02 00 14 00 38; > 07 82 00 80 00 14 00 28"},
    {"enable_uploads", "enabled=off", "! unsupported: only a T5L can do that"},
    {"play_audio", "clip=3 count=2 percent=50", "> 07 82 00 A0 03 02 80 00"},
    {"enable_touch", "enabled=off", "! unsupported: only a T5L can do that"},
    {"beep", "ms=500", "> 05 82 00 A0 00 01"},
    {"volume", "percent=100", "> 05 82 00 A1 FF 00"},
});

TEST(Dgus2Commands, MakeTheFramesOfEachSystemVariable) {
  expect_conversations(Driver("dgus2"), t5l_conversations);
  expect_conversations(Driver("dgus2"), shared_dgus_conversations());
  EXPECT_EQ(untested_commands("dgus2", {t5l_conversations, shared_dgus_conversations()}), "");
  EXPECT_EQ(Driver("dgus2", {{"crc", true}}).send("version"), "5A A5 06 83 00 0F 01 ED 90");
}

TEST(Dgus2Commands, UseTheOlderChipsUnitsAndFlagsOnAT5) {
  expect_conversations(Driver("dgus2", {{"model", std::string_view("t5")}}), t5_conversations);
}

TEST(Dgus2Commands, BeepForTheWholeTimeOnAT5ThatIsKnownToHaveABuzzer) {
  EXPECT_EQ(Driver("dgus2", {{"model", std::string_view("t5")}, {"buzzer", true}}).send("beep", "ms=1000"),
            "5A A5 05 82 00 A0 00 7D");
}

TEST(Dgus2Frames, IncludeAnAcknowledgement) {
  EXPECT_EQ(Driver("dgus2").explain(hex("5A A5 03 82 4F 4B"), 1), "acknowledged");
  EXPECT_EQ(Driver("dgus2", {{"crc", true}}).explain(hex("5A A5 05 82 4F 4B A5 EF"), 1), "acknowledged");
  EXPECT_EQ(Driver("dgus2").explain(hex("5A A5 03 82 4F 4C 5A A5 04 81 00 01 62")), "");
}

TEST(Dgus2Panels, AreExpectedToAcknowledgeAsTheMapSays) {
  using Acknowledgement = panels::Traits::Acknowledgement;
  const auto with = [](std::string_view word) {
    return Driver("dgus2", {{"ack", word}})->traits().acknowledgement;
  };
  EXPECT_EQ(Driver("dgus2")->traits().acknowledgement, Acknowledgement::find_out);
  EXPECT_EQ(with("auto"), Acknowledgement::find_out);
  EXPECT_EQ(with("true"), Acknowledgement::every_write);
  EXPECT_EQ(with("false"), Acknowledgement::none);
}

TEST(Dgus2Status, GivesThePageAndAFreshTouchWhoseFlagIsThenCleared) {
  const Driver panel("dgus2");
  const auto& traits = panel->traits();
  EXPECT_EQ(to_hex(panel->read(traits.status_location, traits.status_units).frame), "5A A5 04 83 00 14 05");
  const auto status = panel->status(hex("00 07 00 00 5A 03 01 00 00 20")).value();
  EXPECT_EQ(status.page, 7);
  ASSERT_TRUE(status.pen);
  EXPECT_EQ(std::tuple(status.pen->x, status.pen->y, status.pen->down), std::tuple(256, 32, true));
  EXPECT_EQ(to_hex(status.follow_up), "5A A5 05 82 00 16 00 03");
  EXPECT_FALSE(panel->status(hex("00 07 00 00 00 02 01 00 00 20"))->pen);
}

TEST(Dgus2Backlight, IsReadBackWithoutTheStandbyLevelBesideIt) {
  const Driver panel("dgus2");
  const auto location = panel->backlight()->location;
  EXPECT_EQ(to_hex(panel->read(location, 1).frame), "5A A5 04 83 00 82 01");
  const auto contents =
      std::get<panels::Contents>(panel.receive(hex("5A A5 06 83 00 82 01 50 14")).at(0).meaning);
  EXPECT_EQ(contents.location, location);
  EXPECT_EQ(contents.bytes, Bytes{0x50});
}

TEST(Dgus2Curves, AreEmptiedAndThenFilledInBlocksOfAtMost109Samples) {
  const Driver panel("dgus2");
  const auto placement = panel.place({{"curve", 2}}, {.count = 110});
  const auto frames = *panel->write(placement->location, placement->layout.encode(Numbers(110, 7)).bytes);
  ASSERT_EQ(frames.size(), 3U);
  EXPECT_EQ(to_hex(frames[0]), "5A A5 05 82 03 05 00 00");
  EXPECT_TRUE(to_hex(frames[1]).starts_with("5A A5 E3 82 03 10 5A A5 01 00 02 6D 00 07"));
  EXPECT_EQ(to_hex(frames[2]), "5A A5 0B 82 03 10 5A A5 01 00 02 01 00 07");
}

}  // namespace
}  // namespace panelgate::test
