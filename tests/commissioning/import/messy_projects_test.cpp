#include <fmt/core.h>
#include <gtest/gtest.h>

#include <random>

#include "tests/commissioning/import/project_builder.hpp"

namespace panelgate::test {
namespace {

/// Random records crowded into a few places, so that they collide with each other and with every boundary.
class MessyProject {
 public:
  explicit MessyProject(unsigned seed) : random_(seed) {
    for (std::size_t left = below(40); left > 0; --left) add_display();
    for (std::size_t left = below(30); left > 0; --left) add_touch();
  }

  ProjectBuilder builder;
  /// Each control that has a VP, with its page.
  std::vector<std::pair<std::uint16_t, unsigned>> controls;

 private:
  std::size_t below(std::size_t end) { return random_() % end; }

  template <typename T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }

  std::uint16_t some_vp() {
    return static_cast<std::uint16_t>(
        one_of<std::size_t>({0, 0x0FF8, 0x1000, 0x1000, 0x17F8, 0x5000, 0x6FF0, 0xFEF8, 0xFFF0}) + below(16));
  }

  /// Mostly small numbers, which are the valid codes.
  void scramble(Bytes& record, std::size_t from) {
    for (std::size_t at = from; at < record.size(); ++at) {
      if (at % 16 != 0 || from < 16)
        record[at] = static_cast<std::uint8_t>(
            one_of<std::size_t>({0, 0, below(3), below(9), below(32), below(256), 0xFF}));
    }
  }

  void add_display() {
    const auto type =
        one_of<std::size_t>({0x10, 0x10, 0x11, 0x14, 0x20, below(8), 0x10 + below(9), 0x20 + below(8)});
    const std::uint16_t vp = some_vp();
    const auto page = static_cast<unsigned>(below(4));
    Bytes record = display_record(static_cast<std::uint8_t>(type), vp);
    scramble(record, 8);
    if (below(8) == 0) record[2] = record[6];
    builder.show(record, page);
    if (type != 0x04 && type != 0x12 && type != 0x20) controls.emplace_back(vp, page);
  }

  void add_touch() {
    const auto type = one_of<std::size_t>({0x05, 0x05, below(4), below(16)});
    const std::uint16_t vp = some_vp();
    const auto page = static_cast<unsigned>(below(4));
    Bytes record = touch_record(static_cast<std::uint8_t>(type), vp);
    scramble(record, 0x13);
    builder.touch(record, page).touch(plain_area(static_cast<std::uint16_t>(below(3))), page);
    if (type == 0x04 || type == 0x07 || type == 0x08 || type == 0x0B) return;
    controls.emplace_back(vp + (type == 0x0A ? 1 : 0), page);
  }

  std::mt19937 random_;
};

bool lists_page(std::string_view comment, unsigned page) {
  const std::size_t start = comment.find(" on page");
  if (start == std::string_view::npos) return false;
  const std::string_view pages = comment.substr(start, comment.find(':', start) - start);
  for (std::size_t at = 0; at < pages.size(); ++at) {
    const char digit = static_cast<char>('0' + page);
    if (pages[at] == digit || (pages[at] == '-' && pages[at - 1] < digit && pages[at + 1] > digit))
      return true;
  }
  return false;
}

/// Whether a comment with its page names its VP, or stands above a point that is placed there.
bool is_accounted_for(std::string_view yaml, std::uint16_t vp, unsigned page) {
  const std::string named = fmt::format("VP 0x{:04X}", vp);
  bool page_is_above = false;
  for (std::size_t start = 0; start < yaml.size();) {
    const std::string_view line = yaml.substr(start, yaml.find('\n', start) - start);
    start += line.size() + 1;
    if (line.starts_with('#') || line.starts_with("      #")) {
      if (lists_page(line, page) && line.find(named) != std::string_view::npos) return true;
      page_is_above = page_is_above || lists_page(line, page);
    } else if (std::exchange(page_is_above, false) &&
               line.find(fmt::format("{{vp: 0x{:04X}", vp)) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

TEST(MessyProjects, TheMapPassesCheckAndNothingIsDroppedSilently) {
  std::size_t points = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    const MessyProject project(seed);
    const auto generation = seed % 2 == 0 ? dgus_project::Generation::dgus : dgus_project::Generation::dgus2;
    const Imported imported = import_files(project.builder.files(generation));
    ASSERT_EQ(imported.findings, "") << "seed " << seed << "\n" << imported.yaml;
    ASSERT_EQ(imported.map.panels.size(), 1U) << "seed " << seed << "\n" << imported.yaml;
    for (const auto& [vp, page] : project.controls) {
      ASSERT_TRUE(is_accounted_for(imported.yaml, vp, page))
          << fmt::format("seed {}: VP 0x{:04X} on page {}\n{}", seed, vp, page, imported.yaml);
    }
    points += imported.map.points.size();
  }
  // Leaving everything out would pass the rest.
  EXPECT_GT(points, 3000U);
}

}  // namespace
}  // namespace panelgate::test
