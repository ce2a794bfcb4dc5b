#include <array>

#include "tests/adapters/panels/dgus/conversation.hpp"

namespace panelgate::test {
namespace {

// Records are laid out as in section 8.4.2 of the manual.
constexpr auto variables_and_drawings = std::to_array<Conversation>({
    {"write_words", "vp=0x1000 values=100,50", "> 07 82 10 00 00 64 00 32"},
    {"write_words", "vp=0x1000 values=-235", "> 05 82 10 00 FF 15"},
    {"read_words", "vp=0x1000 count=2",
     "> 04 83 10 00 02; < 08 83 10 00 02 00 64 FF 15; = values=[100,65301]"},
    {"write_bit", "vp=0x1000 bit=9 value=on",
     "> 04 83 10 00 01; < 06 83 10 00 01 80 01; > 05 82 10 00 82 01"},
    {"write_bit", "vp=0x1000 bit=0 value=off",
     "> 04 83 10 00 01; < 06 83 10 00 01 80 01; > 05 82 10 00 80 00"},
    {"write_byte", "vp=0x1000 byte=high value=7",
     "> 04 83 10 00 01; < 06 83 10 00 01 AB CD; > 05 82 10 00 07 CD"},
    {"write_byte", "vp=0x1000 byte=low value=7",
     "> 04 83 10 00 01; < 06 83 10 00 01 AB CD; > 05 82 10 00 AB 07"},
    {"write_text", "vp=0x6000 text=12345678 length=8", "> 0B 82 60 00 31 32 33 34 35 36 37 38"},
    {"write_text", "vp=0x1000 text=温A length=16", "> 09 82 10 00 CE C2 41 FF FF FF"},
    {"write_text", "vp=0x1000 text=A length=2 encoding=klingon", "! there is no encoding \"klingon\""},
    {"read_text", "vp=0x1000 length=6",
     "> 04 83 10 00 03; < 0A 83 10 00 03 CE C2 FF FF 41 42; = text=\"温\""},
    {"clear_drawing", "vp=0x1000", "> 07 82 10 00 00 00 00 00"},
    {"draw_dots", "vp=0x1000 points=1,2,3,4 color=#ff0000",
     "> 13 82 10 00 00 01 00 02 00 01 00 02 F8 00 00 03 00 04 F8 00"},
    {"draw_line", "vp=0x1000 points=1,2,3,4,5,6 color=#00ff00",
     "> 15 82 10 00 00 02 00 02 07 E0 00 01 00 02 00 03 00 04 00 05 00 06"},
    {"draw_line", "vp=0x1000 points=1,2 color=0", "! \"points\" takes the x and y of two points or more"},
    {"draw_rectangles", "vp=0x1000 boxes=1,2,3,4 color=#0000ff",
     "> 11 82 10 00 00 03 00 01 00 01 00 02 00 03 00 04 00 1F"},
    {"fill_rectangles", "vp=0x1000 boxes=1,2,3,4 color=#0000ff",
     "> 11 82 10 00 00 04 00 01 00 01 00 02 00 03 00 04 00 1F"},
    {"draw_circles", "vp=0x1000 circles=1,2,3 color=#ffffff",
     "> 0F 82 10 00 00 05 00 01 00 01 00 02 00 03 FF FF"},
    {"draw_circles", "vp=0x1000 circles=10,-2,30 color=#ffffff",
     "> 0F 82 10 00 00 05 00 01 00 0A FF FE 00 1E FF FF"},
    {"draw_circles", "vp=0x1000 circles=1,2,-3 color=0", "! a radius cannot be negative"},
    {"draw_circles", "vp=0x1000 circles=1,2,3,4 color=0",
     "! \"circles\" takes 3 numbers at a time: x, y and radius of each"},
    {"copy_areas", "vp=0x1000 page=3 areas=100,100,512,256,0,0",
     "> 15 82 10 00 00 06 00 01 00 03 00 64 00 64 02 00 01 00 00 00 00 00"},
    {"draw_icons", "vp=0x1000 library=41 icons=1,2,3", "> 0D 82 10 00 29 07 00 01 00 01 00 02 00 03"},
    {"flood_fill", "vp=0x1000 points=1,2 color=#ff0000", "> 0D 82 10 00 00 08 00 01 00 01 00 02 F8 00"},
    {"draw_bars", "vp=0x1000 bars=1,2,3 color=#ff0000", "> 0F 82 10 00 00 09 00 01 F8 00 00 01 00 02 00 03"},
    {"draw_segments", "vp=0x1000 segments=1,2,3,4 color=#ff0000",
     "> 11 82 10 00 00 0A 00 01 F8 00 00 01 00 02 00 03 00 04"},
    {"draw_arcs", "vp=0x1000 arcs=1,2,3,0,720 color=#ff0000",
     "> 13 82 10 00 00 0B 00 01 F8 00 00 01 00 02 00 03 00 00 02 D0"},
    {"draw_text", "vp=0x1000 x=16 y=2 text=A温 color=#ff0000 font=24 width=32 height=32 encoding=gbk",
     "> 1F 82 10 00 00 0C 00 02 F8 00 00 10 00 02 18 02 20 20 41 00 F8 00 00 20 00 02 18 02 20 20 CE C2"},
    {"invert_rectangles", "vp=0x1000 boxes=1,2,3,4 color=#ffffff",
     "> 11 82 10 00 00 0D 00 01 00 01 00 02 00 03 00 04 FF FF"},
    {"draw_mono_bitmap", "vp=0x1000 x=1 y=2 width=17 pixels=0xAAAA,0x8000 color=#ff0000 background=#0000ff",
     "> 17 82 10 00 00 0E 00 01 00 01 00 02 00 11 00 01 F8 00 00 1F AA AA 80 00"},
    {"draw_bitmap", "vp=0x1000 x=1 y=2 width=1 pixels=0xF800,0x001F",
     "> 13 82 10 00 00 0F 00 01 00 01 00 02 00 01 00 02 F8 00 00 1F"},
    {"draw_bitmap", "vp=0x1000 x=0 y=0 width=2 pixels=1,2,3",
     "! a row takes 2 words, and 3 are not whole rows"},
    {"zoom_areas", "vp=0x1000 areas=1,2,3,4,5,6",
     "> 13 82 10 00 00 10 00 01 00 01 00 02 00 03 00 04 00 05 00 06"},
});

// Sections 3.3 to 4.3.
constexpr auto register_conversations = std::to_array<Conversation>({
    {"version", "", "> 03 81 00 01; < 04 81 00 01 10; = version=\"1.0\""},
    {"get_page", "", "> 03 81 03 02; < 05 81 03 02 01 02; = page=258"},
    {"get_backlight", "", "> 03 81 01 01; < 04 81 01 01 10; = percent=25"},
    {"beep", "ms=2000", "> 03 80 02 C8"},
    {"beep", "ms=1", "> 03 80 02 01"},
    {"get_touch", "", "> 03 81 06 05; < 08 81 06 05 03 01 00 00 20; = state=\"held\" x=256 y=32"},
    {"enable_touch", "enabled=off", "> 03 80 0B 00"},
    {"enable_touch", "enabled=on", "> 03 80 0B FF"},
    {"press_key", "code=0xF1", "> 03 80 4F F1"},
    {"get_run_time", "", "> 03 81 0C 04; < 07 81 0C 04 01 00 02 03; = seconds=360123"},
    {"get_run_time", "",
     "> 03 81 0C 04; < 07 81 0C 04 00 00 00 6A; ! the run-time counter reads 00 00 00 6A"},
    {"set_clock", "time=2013-11-08T18:56:00", "> 0A 80 1F 5A 13 11 08 00 18 56 00"},
    {"get_clock", "", "> 03 81 20 07; < 0A 81 20 07 12 10 25 04 12 00 01; = time=\"2012-10-25T12:00:01\""},
    {"get_clock", "",
     "> 03 81 20 07; < 0A 81 20 07 00 00 00 00 00 00 00; ! the panel's clock reads 2000-00-00T00:00:00; run "
     "set_clock"},
    {"get_config", "",
     "> 03 81 10 0B; < 0E 81 10 0B 02 11 6B AA 00 02 40 10 14 71 BB; = baud=10000 header=\"0xAABB\" "
     "crc=false "
     "uploads=true standby=true cycle_ms=80 rotation=180 registers=\"02 11 6B AA 00 02 40 10 14 71 BB\""},
    {"set_timer", "timer=0 ms=4000", "> 04 80 4A 03 E8"},
    {"set_timer", "timer=3 ms=1020", "> 03 80 4E FF"},
    {"set_timer", "timer=1 ms=1021", "! timers 1 to 3 count at most 1020 ms"},
    {"get_timers", "", "> 03 81 4A 05; < 08 81 4A 05 01 00 01 02 00; = ms=[1024,4,8,0]"},
    {"append_curve", "curve=5 values=3,4", "> 06 84 20 00 03 00 04"},
    {"clear_curve", "", "> 03 80 EB 55"},
    {"clear_curve", "curve=7", "> 03 80 EB 5D"},
    {"play_audio", "clip=6 count=4", "> 05 80 50 5A 06 04"},
    {"stop_audio", "", "> 05 80 50 5A 00 00"},
    {"volume", "percent=150", "> 04 80 53 5A 60"},
    {"play_video", "clip=2 x=16 y=32", "> 0A 80 60 5A 00 00 10 00 20 00 02"},
    {"play_video", "usb=true", "> 0A 80 60 5A 03 00 00 00 00 00 00"},
    {"pause_video", "", "> 03 80 6A 5A"},
    {"stop_video", "", "> 03 80 6B 5A"},
    {"next_video", "", "> 03 80 6C 5A"},
    {"video_volume", "percent=100", "> 04 80 68 5A 3F"},
    {"get_video", "", "> 03 81 6D 01; < 04 81 6D 01 02; = state=\"paused\""},
    {"library_load", "library=80 address=0 vp=0x1000 words=0x1000",
     "> 0C 80 40 5A A0 50 00 00 00 10 00 10 00; > 03 81 40 01; < 04 81 40 01 5A; > 03 81 40 01; < 04 81 40 "
     "01 00"},
    {"library_save", "library=64 address=0 vp=0x1000 words=0x200",
     "> 0C 80 40 5A 50 40 00 00 00 10 00 02 00; > 03 81 40 01; < 04 81 40 01 00"},
    {"library_load", "library=64 address=0x1FFFF vp=0 words=2",
     "! that would run past the library's 131072 words"},
    {"database_load", "address=0x00480000 vp=0x10 words=2",
     "> 0C 80 56 5A A0 00 48 00 00 00 10 00 02; > 03 81 56 01; < 04 81 56 01 00"},
    {"database_save", "address=0x00480000 vp=0x10 words=2",
     "> 0C 80 56 5A 50 00 48 00 00 00 10 00 02; > 03 81 56 01; < 04 81 56 01 00"},
    {"database_load", "address=0 vp=0x6FFF words=2",
     "! 2 words from 0x6FFF would run past the last variable, 0x6FFF"},
    {"read_words", "vp=0x6FFF count=2", "! 2 words from 0x6FFF would run past the last variable, 0x6FFF"},
    {"calibrate", "", "> 03 80 EA 5A"},
    {"reset", "", "> 04 80 EE 5A A5"},
    {"read_registers", "register=0x24 count=3", "> 03 81 24 03; < 06 81 24 03 18 56 00; = values=[24,86,0]"},
    {"read_registers", "register=255 count=2", "! that would run past the last register, 255"},
    {"write_registers", "register=0x50 bytes=5A06045A40", "> 07 80 50 5A 06 04 5A 40"},
    {"raw", "bytes=84210001000300020004", "> 0A 84 21 00 01 00 03 00 02 00 04"},
    {"raw", "bytes=810001 reply=true", "> 03 81 00 01; < 04 81 00 01 62; = bytes=\"81 00 01 62\""},
});

TEST(DgusCommands, MakeTheManualsFramesAndReadItsReplies) {
  expect_conversations(Driver("dgus"), register_conversations);
  expect_conversations(Driver("dgus"), variables_and_drawings);
  EXPECT_EQ(untested_commands("dgus", {register_conversations, variables_and_drawings}), "");
}

TEST(DgusCommands, TakeNoUploadForTheirAnswer) {
  Driver panel("dgus");
  EXPECT_EQ(panel.ask("read_words", "vp=0x10", "5A A5 06 83 00 11 01 00 07"), "unanswered");
  EXPECT_EQ(panel.ask("read_text", "vp=0x10 length=4", "5A A5 06 83 00 10 01 00 07"), "unanswered");
}

TEST(DgusCommands, GiveUpOnFlashThatStaysBusy) {
  Driver panel("dgus");
  const auto busy = panel.receive(hex("5A A5 04 81 40 01 5A")).at(0);
  auto next = panel.start("library_load", "library=64 address=0 vp=0 words=1");
  Duration waited{};
  while (const auto* step = std::get_if<panels::Step>(&next)) {
    waited += step->pause_before;
    ASSERT_LE(waited, std::chrono::seconds(5));
    next = step->then(busy);
  }
  EXPECT_EQ(std::get<Reply>(next).outcome, Reply::Outcome::timeout);
}

TEST(DgusCommands, SendALongDrawingsCodeAfterItsRecords) {
  std::string pixels = "0";
  for (int i = 1; i < 200; ++i) pixels += ",0";
  const auto frames = Driver("dgus").send("draw_bitmap", "vp=0x1000 x=0 y=0 width=20 pixels=" + pixels);
  EXPECT_TRUE(frames.starts_with("5A A5 B7 82 10 74 ")) << frames;
  EXPECT_NE(frames.find("| 5A A5 EB 82 10 00 00 0F 00 01 00 00 00 00 00 14 00 0A"), std::string::npos);
}

TEST(DgusCommands, ThatCanStrandOrWearAPanelNeedMaintenance) {
  const auto guarded = [](std::string_view protocol) {
    std::string names;
    for (const auto* command : panels::find_protocol(protocol)->commands) {
      if (command->maintenance) names.append(command->name).append(" ");
    }
    return names;
  };
  EXPECT_EQ(guarded("dgus"), "library_save database_save calibrate reset write_registers raw ");
  EXPECT_EQ(guarded("dgus2"), "enable_sd_port flash_save reset raw ");
}

}  // namespace

std::span<const Conversation> shared_dgus_conversations() {
  return variables_and_drawings;
}

}  // namespace panelgate::test
