#include "mapping/part.hpp"

#include <gtest/gtest.h>

namespace panelgate {
namespace {

/// Writes down each step of a reload, such as "prepare a".
class RecordingPart : public Part, private PlantObserver {
 public:
  RecordingPart(Plant& plant, std::string name, std::string& steps)
      : plant_(plant), name_(std::move(name)), steps_(steps) {
    plant_.add_observer(*this);
  }
  ~RecordingPart() override {
    plant_.remove_observer(*this);
    note("destroy");
  }

  std::optional<Error> prepare(Map& next) override {
    note("prepare");
    return next.state_dir == "refused by " + name_ ? std::optional(Error{name_}) : std::nullopt;
  }
  void abandon() override { note("abandon"); }
  void commit(const MapChange& /*change*/) override { note("commit"); }

 private:
  void on_map_ready() override { note("ready"); }
  void note(const char* step) { steps_.append(step).append(" ").append(name_).append(", "); }

  Plant& plant_;
  std::string name_;
  std::string& steps_;
};

class Reload : public testing::Test {
 protected:
  Reload() {
    for (const auto* name : {"a", "b", "c"}) parts->add(std::make_unique<RecordingPart>(plant, name, steps));
    plant.set_restorer([this] { steps += "restore, "; });
  }

  std::string steps;
  Plant plant{std::make_shared<const Map>(Map{.state_dir = "old"})};
  std::optional<Parts> parts{plant};
};

TEST_F(Reload, BindsEveryPartBeforeAnyMayWrite) {
  EXPECT_FALSE(parts->reload({.state_dir = "new"}));
  EXPECT_EQ(
      steps,
      "prepare a, prepare b, prepare c, restore, commit a, commit b, commit c, ready a, ready b, ready c, ");
  EXPECT_EQ(plant.map().state_dir, "new");
}

TEST_F(Reload, ThatOnePartRefusesIsAbandonedByAllThatWereAsked) {
  EXPECT_EQ(parts->reload({.state_dir = "refused by b"}).value().message, "b");
  EXPECT_EQ(steps, "prepare a, prepare b, abandon b, abandon a, ");
  EXPECT_EQ(plant.map().state_dir, "old");
}

TEST_F(Reload, PartsGoInTheReverseOrderOfTheirMaking) {
  parts.reset();
  EXPECT_EQ(steps, "destroy c, destroy b, destroy a, ");
}

}  // namespace
}  // namespace panelgate
