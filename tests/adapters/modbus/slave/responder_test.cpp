#include "master.hpp"

namespace panelgate::modbus::slave {
namespace {

using Functions = SlaveTest;

TEST_F(Functions, AnAddressWithNoPointIsPlainMemory) {
  plc.expect({{"03 01 00 00 01", "03 02 00 00"},
              {"06 01 00 FF FF"},
              {"10 00 FE 00 02 04 12 34 56 78", "10 00 FE 00 02"},
              {"03 00 FE 00 04", "03 08 12 34 56 78 FF FF 00 00"},
              {"04 00 FE 00 04", "04 08 12 34 56 78 FF FF 00 00"}});
}

TEST_F(Functions, EachPageIsItsOwnMemoryAndEndsWhereTheManualSays) {
  const std::array last_address{0xEFFF, 0x7FFF, 0xEFFF, 0xEFFF, 0x7FFF, 0xEFFF, 0x7FFF};
  for (std::size_t page = 0; page < last_address.size(); ++page) {
    const auto last = fmt::format("{:02X} FF", last_address[page] >> 8);
    plc.expect({{fmt::format("06 F0 01 00 0{}", page)},
                {"03 " + last + " 00 01", "03 02 00 00"},
                {"06 " + last + " 12 34"},
                {"03 " + last + " 00 01", "03 02 12 34"},
                {"03 " + last + " 00 02", "83 02"},
                {"10 " + last + " 00 02 04 00 01 00 01", "90 02"},
                {"03 " + last + " 00 01", "03 02 12 34"}});
  }
  plc.expect({{"06 80 00 00 01", "86 02"}, {"06 F0 01 00 07", "86 03"}, {"03 F0 01 00 01", "03 02 00 06"}});
}

TEST_F(Functions, EachMasterHasItsOwnPageRegister) {
  TestMaster other(*this);
  plc.expect({{"06 F0 01 00 01"}});
  other.expect({{"03 F0 01 00 01", "03 02 00 04"}, {"03 00 11 00 01", "03 02 00 3C"}});
}

TEST_F(Functions, UnitsShareNothingAndAnUnknownOneIsRefused) {
  TestMaster(*this, 2).expect({{"06 00 10 00 07"}, {"06 01 00 00 08"}});
  plc.expect({{"03 00 10 00 01", "03 02 00 00"}, {"03 01 00 00 01", "03 02 00 00"}});
  EXPECT_EQ(value_of("speed", 1), "7");
  TestMaster(*this, 3).expect({{"03 00 00 00 01", "83 0A"}});
}

TEST_F(Functions, CoilsArePackedFromTheLowestBit) {
  // The writing example of the Modbus specification.
  plc.expect({{"0F 00 13 00 0A 02 CD 01", "0F 00 13 00 0A"},
              {"01 00 13 00 0A", "01 02 CD 01"},
              {"02 00 14 00 03", "02 01 06"},
              {"05 FF FF FF 00"},
              {"01 FF FF 00 01", "01 01 01"},
              {"05 00 00 FF 00"}});
  EXPECT_EQ(value_of("start"), "1");
}

TEST_F(Functions, AMaskChangesOnlyTheBitsThatItNames) {
  plc.expect({{"06 00 04 00 12"}, {"16 00 04 00 F2 00 25"}, {"03 00 04 00 01", "03 02 00 17"}});
  plc.expect({{"16 00 12 7F FF 80 00"}});
  EXPECT_EQ(value_of("fault"), "1");
  EXPECT_EQ(value_of("alarm"), "unset");
}

TEST_F(Functions, WriteAndReadWritesFirstEvenThePageRegister) {
  plc.expect({{"17 00 10 00 02 00 10 00 01 02 00 05", "17 04 00 05 00 3C"},
              {"17 E0 00 00 01 F0 01 00 01 02 00 00", "17 02 00 00"}});
}

TEST_F(Functions, TheLargestLegalCountsAreServed) {
  plc.expect({{"03 10 00 00 7D", "03 FA" + zero_bytes(250)},
              {"01 10 00 07 D0", "01 FA" + zero_bytes(250)},
              {"10 10 00 00 7B F6" + zero_bytes(246), "10 10 00 00 7B"},
              {"0F 10 00 07 B0 F6" + zero_bytes(246), "0F 10 00 07 B0"},
              {"17 10 00 00 7D 10 00 00 79 F2" + zero_bytes(242), "17 FA" + zero_bytes(250)}});
}

TEST_F(Functions, TheFunctionIsJudgedFirstThenTheCountThenTheAddress) {
  plc.expect({{"07", "87 01"},
              {"41 00 00", "C1 01"},
              {"00", "80 01"},
              {"03 FF FF 00 00", "83 03"},
              {"03 FF FF 00 7E", "83 03"},
              {"04 FF FF 00 02", "84 02"},
              {"01 FF FF 07 D1", "81 03"},
              {"02 FF FF 00 02", "82 02"},
              {"05 00 00 00 01", "85 03"},
              {"0F FF FF 07 B1 F7" + zero_bytes(247), "8F 03"},
              {"0F 00 00 00 09 01 FF", "8F 03"},
              {"0F FF FF 00 02 01 03", "8F 02"},
              {"10 FF FF 00 7C F8" + zero_bytes(248), "90 03"},
              {"10 FF FF 00 00 00", "90 03"},
              {"10 FF FF 00 02 02 00 01", "90 03"},
              {"16 80 00 00 00 00 00", "96 02"},
              {"17 FF FF 00 01 00 00 00 7A F4" + zero_bytes(244), "97 03"},
              {"17 00 00 00 7E FF FF 00 01 02 00 00", "97 03"},
              {"03 00 00", "83 03"}});
}

TEST_F(Functions, ARefusedRequestChangesNothing) {
  plc.expect({{"10 00 0F 00 03 06 00 01 00 02 00 5B", "90 03"},
              {"17 80 00 00 01 00 0F 00 02 04 00 01 00 02", "97 02"},
              {"03 00 0F 00 03", "03 06 00 00 00 00 00 3C"}});
  EXPECT_EQ(value_of("level"), "unset");
}

TEST_F(Functions, AReadOnlyLineMayChooseAPageAndWriteNothingElse) {
  plc.line().read_only = true;
  plc.expect({{"05 00 00 FF 00", "85 01"},
              {"06 00 10 00 01", "86 01"},
              {"06 F0 00 00 70", "86 01"},
              {"0F 00 00 00 01 01 01", "8F 01"},
              {"10 F0 00 00 02 04 00 70 00 01", "90 01"},
              {"15 09 06 00 01 00 00 00 01 00 00", "95 01"},
              {"16 00 10 00 00 00 01", "96 01"},
              {"17 F0 01 00 01 00 10 00 01 02 00 01", "97 01"},
              {"03 00 10 00 01", "03 02 00 00"},
              {"06 F0 01 00 01"}});
  EXPECT_TRUE(commands.empty());
}

TEST_F(Functions, DiagnosticsEchoAndCountFromTheLastClear) {
  plc.expect({{"08 00 00 A5 37"},
              {"08 00 00 01 02 03 04"},
              {"08 00 04 00 00", "88 01"},
              {"08 00 0D 00 01", "88 03"},
              {"08 00 0D 00 00", "08 00 0D 00 02"},
              {"08 00 0A 00 00"},
              {"08 00 0D 00 00", "08 00 0D 00 00"}});
}

TEST_F(Functions, IdentificationGivesOneObjectOrAStreamOfThem) {
  plc.expect({{"2B 0E 04 06", "2B 0E 04 82 00 00 01 06 06 62 6F 69 6C 65 72"},
              {"2B 0E 02 05", "2B 0E 02 82 00 00 02 05 03 78 66 64 06 06 62 6F 69 6C 65 72"},
              {"2B 0E 04 03", "AB 02"},
              {"2B 0E 05 00", "AB 03"},
              {"2B 0D 01 00", "AB 01"}});
  EXPECT_TRUE(plc.ask("2B 0E 01 50").starts_with("2B 0E 01 82 00 00 03 00 09 70 61 6E"));
}

TEST_F(Functions, FileRecordsAreSwappedAndAShortOneIsPadded) {
  plc.expect({{"14 07 06 00 01 00 00 00 04", "14 0A 09 06 02 01 04 03 00 05 00 00"},
              {"14 07 06 00 01 00 00 00 40", "14 82 81 06 02 01 04 03 00 05" + zero_bytes(122)},
              {"14 0E 06 00 01 00 00 00 01 06 00 01 00 00 00 01", "14 08 03 06 02 01 03 06 02 01"},
              {"14 07 06 00 01 00 01 00 01", "94 02"},
              {"14 07 06 00 01 08 00 00 01", "94 02"},
              {"14 07 06 00 02 00 00 00 01", "94 02"},
              {"14 07 05 00 01 00 00 00 01", "94 02"},
              {"14 07 06 00 01 00 00 00 41", "94 03"},
              {"14 07 06 00 01 00 00 00 00", "94 03"},
              {"14 0E 06 00 01 00 00 00 40 06 00 01 00 00 00 40", "94 03"},
              {"14 06 06 00 01 00 00 00", "94 03"}});
  TestMaster(*this, 2).expect({{"14 07 06 00 01 00 00 00 01", "94 02"}});
  disk.works = false;
  plc.expect({{"14 07 06 00 01 00 00 00 01", "94 04"}});
}

}  // namespace
}  // namespace panelgate::modbus::slave
