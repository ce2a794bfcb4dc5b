#include "adapters/modbus/master/blocks.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <random>

namespace panelgate::modbus::master {
namespace {

using enum PollConfig::Table;

/// "address+count" for each block.
std::string outline(const std::vector<Block>& blocks) {
  std::string text;
  for (const auto& block : blocks) {
    text += fmt::format("{}{}+{}", text.empty() ? "" : " ", block.address(), block.count());
  }
  return text;
}

TEST(MasterBlocks, NeighboursMergeWithinTheGapAndTheProtocolsLimits) {
  struct Case {
    std::vector<Extent> extents;
    std::uint16_t max_gap;
    const char* blocks;
  };
  const std::vector<Case> cases{
      {{{holding, 2}, {holding, 0}, {holding, 1}}, 0, "0+3"},
      {{{holding, 0}, {holding, 9}}, 8, "0+10"},
      {{{holding, 0}, {holding, 10}}, 8, "0+1 10+1"},
      {{{holding, 0}, {input, 1}}, 8, "0+1 1+1"},
      {{{holding, 0, 4}, {holding, 1}}, 0, "0+4"},
      {{{holding, 0, 124}, {holding, 124}}, 0, "0+125"},
      {{{holding, 0, 124}, {holding, 124, 2, 2}}, 0, "0+124 124+2"},
      {{{holding, 0, 200, 2}}, 0, "0+124 124+76"},
      {{{coil, 0}, {coil, 129}}, 8, "0+130"},
      {{{discrete, 0, 2001}}, 0, "0+2000 2000+1"},
      {{{holding, 65534, 2, 2}}, 8, "65534+2"},
  };
  for (const auto& each : cases) EXPECT_EQ(outline(plan_blocks(each.extents, each.max_gap)), each.blocks);
}

TEST(MasterBlocks, ABlockIsSplitAtItsWidestGapAndNeverWithinANumber) {
  const std::vector<std::pair<std::vector<Extent>, const char*>> cases{
      {{{holding, 0}, {holding, 2}, {holding, 8}, {holding, 9}}, "0+3 8+2"},
      {{{holding, 0}, {holding, 1}, {holding, 2}, {holding, 3}}, "0+2 2+2"},
      {{{holding, 0, 36, 4}}, "0+16 16+20"},
      {{{holding, 0, 4, 4}}, ""},
      {{{holding, 5}, {holding, 5}}, ""},
  };
  for (const auto& [extents, expected] : cases) {
    const auto halves = split(plan_blocks(extents, 8).front(), 16);
    EXPECT_EQ(halves ? outline({halves->first, halves->second}) : "", expected);
  }
}

TEST(MasterBlocks, HoweverFarBlocksAreSplitEachPointIsReadWholeAndInOrder) {
  std::mt19937 random(4);
  const auto below = [&](unsigned limit) { return static_cast<std::uint16_t>(random() % limit); };
  for (int round = 0; round < 300; ++round) {
    std::vector<Extent> extents(1U + below(12));
    for (auto& extent : extents) {
      const auto element = static_cast<std::uint16_t>(1U << below(3));
      extent = {holding, below(300), element * (1U + (below(4) == 0 ? below(150) : 0U)), element};
    }
    std::vector<std::uint32_t> covered(extents.size());
    for (auto blocks = plan_blocks(extents, below(20)); !blocks.empty();) {
      const auto block = blocks.front();
      blocks.erase(blocks.begin());
      ASSERT_LE(block.count(), 125);
      if (const auto halves = below(4) != 0 ? split(block, 1) : std::nullopt) {
        blocks.insert(blocks.begin(), {halves->first, halves->second});
        continue;
      }
      for (const auto& [owner, extent] : block.pieces) {
        ASSERT_EQ(extent.address, extents[owner].address + covered[owner]) << "round " << round;
        ASSERT_GE(extent.address, block.address()) << "round " << round;
        ASSERT_EQ(extent.size % extent.element_size, 0U);
        covered[owner] += extent.size;
      }
    }
    for (std::size_t owner = 0; owner < extents.size(); ++owner)
      ASSERT_EQ(covered[owner], extents[owner].size);
  }
}

}  // namespace
}  // namespace panelgate::modbus::master
