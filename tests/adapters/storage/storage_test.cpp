#include "adapters/storage/storage.hpp"

#include <gtest/gtest.h>

#include "state_dir.hpp"
#include "tests/helpers/fake_clock.hpp"

namespace panelgate::storage {
namespace {

using namespace std::chrono_literals;

constexpr PointId first_own_point = 2;

class StorageRestart : public testing::Test {
 protected:
  std::shared_ptr<const Map> map_with(PointConfig point) const {
    Map map{.state_dir = dir.path()};
    map.add_panel({.name = "boiler"});
    point.name = "setpoint";
    map.add_point(std::move(point));
    return std::make_shared<const Map>(std::move(map));
  }
  void start(PointConfig point) {
    storage.reset();
    plant.emplace(map_with(std::move(point)), clock.clocks());
    storage = std::move(*Storage::open(loop, *plant));
  }
  void write(Value raw) { ASSERT_FALSE(plant->write(first_own_point, std::move(raw), Origin::mqtt)); }
  const PointState& state() const { return plant->point(first_own_point); }

  StateDir dir;
  test::FakeClock clock;
  io::EventLoop loop;
  std::optional<Plant> plant;
  std::unique_ptr<Storage> storage;
};

TEST_F(StorageRestart, AStoredValueIsConvertedWhereItFitsAndOtherwiseKeptAside) {
  const PointConfig original{.type = Type::i16, .scaling = {.scale = 0.1}, .retain = true};
  start(original);
  write(-235);
  const std::vector<std::pair<PointConfig, std::optional<Value>>> cases{
      {{.type = Type::f32, .retain = true}, -23.5},
      {{.type = Type::i32, .scaling = {.scale = 0.01}, .retain = true}, -2350},
      {{.type = Type::i16, .min = 0, .initial = 20, .retain = true}, 20},
      {{.type = Type::u16, .retain = true}, std::nullopt},
      {{.type = Type::text, .length = 8, .retain = true}, std::nullopt},
      {{.type = Type::i16, .count = 2, .retain = true}, std::nullopt},
      {{.type = Type::i16}, std::nullopt},
      {original, -235},
  };
  for (const auto& [point, expected] : cases) {
    start(point);
    EXPECT_EQ(state().raw, expected) << name_of(point.type);
  }
}

TEST_F(StorageRestart, AnInitialValueIsNotStoredSoEditingItTakesEffect) {
  start({.initial = 60, .retain = true});
  start({.initial = 65, .retain = true});
  EXPECT_EQ(state().raw, Value(65));
}

TEST_F(StorageRestart, ARestoredValueGoesStaleLikeAnyOther) {
  const PointConfig point{.retain = true, .stale_after = 5s};
  start(point);
  write(1);
  start(point);
  for (const bool stale : {false, true}) {
    clock.now += 3s;
    plant->advance();
    EXPECT_EQ(state().stale, stale);
  }
}

TEST_F(StorageRestart, AReloadThatAddsRetainStoresThePresentValue) {
  start({});
  write(5);
  plant->replace_map(map_with({.retain = true}));
  start({.retain = true});
  EXPECT_EQ(state().raw, Value(5));
  EXPECT_EQ(state().origin, Origin::storage);
}

TEST_F(StorageRestart, AReloadThatBringsTheFirstRetainedPointRestoresIt) {
  start({.retain = true});
  write(5);
  start({});
  plant->replace_map(map_with({.retain = true}));
  EXPECT_TRUE(loop.run_until([&] { return state().raw == Value(5); }, 30s));
}

TEST_F(StorageRestart, AMapWithNothingToStoreLeavesTheDirectoryEmpty) {
  start({});
  write(5);
  storage.reset();
  EXPECT_TRUE(std::filesystem::is_empty(dir.path()));
}

TEST_F(StorageRestart, APulseIsNeverRestoredHeldDown) {
  const PointConfig button{.retain = true, .buttons = {{.mode = ButtonConfig::Mode::pulse}}};
  start(button);
  write(1);
  start(button);
  EXPECT_EQ(state().raw, Value(0));
}

}  // namespace
}  // namespace panelgate::storage
