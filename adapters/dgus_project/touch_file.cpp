#include "adapters/dgus_project/touch_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "adapters/dgus_project/touch_records.hpp"

namespace panelgate::dgus_project {
namespace {

constexpr std::size_t block_size = 16;
constexpr std::uint8_t continuation = 0xFE;
constexpr std::uint16_t menu_cancel_code = 0xFF;
/// Far more than a screen has room for; it bounds the search for each menu's keys.
constexpr std::size_t most_keys_on_a_page = 1024;

/// The upper bits choose a sound.
std::uint16_t page_of(std::uint16_t word, Generation generation) {
  return word & (generation == Generation::dgus2 ? 0x03FF : 0x0FFF);
}

/// A menu's keys are the plain touch areas that lie in the piece of another page that it shows.
std::vector<std::uint16_t> menu_codes(const Record& menu, const std::vector<Record>& areas) {
  std::vector<std::uint16_t> codes;
  for (const Record& area : areas) {
    const bool shown = area.word(0x02) <= menu.word(0x1A) && area.word(0x06) >= menu.word(0x16) &&
                       area.word(0x04) <= menu.word(0x1C) && area.word(0x08) >= menu.word(0x18);
    const std::uint16_t code = area.word(0x0E);
    if (shown && code != menu_cancel_code) codes.push_back(code);
  }
  std::ranges::sort(codes);
  codes.erase(std::unique(codes.begin(), codes.end()), codes.end());
  return codes;
}

std::vector<Control> controls_of(const std::vector<Record>& records, Generation generation) {
  std::map<std::uint16_t, std::vector<Record>> plain_areas;
  for (const Record& record : records) {
    auto& areas = plain_areas[page_of(record.word(0), generation)];
    if (is_plain_area(record) && areas.size() < most_keys_on_a_page) areas.push_back(record);
  }
  std::vector<Control> controls;
  for (const Record& record : records) {
    Control& control = controls.emplace_back(read_touch_record(record, generation));
    control.page = page_of(record.word(0), generation);
    if (!is_menu(record) || control.kind != Control::Kind::key) continue;
    control.codes = menu_codes(record, plain_areas[record.word(0x14)]);
    // With no keys to name, whatever it enters is a value.
    if (control.codes.empty()) control.kind = Control::Kind::number;
  }
  return controls;
}

}  // namespace

Result<TouchFile> read_touch_file(const File& file, Generation generation) {
  const ByteView bytes = file.bytes;
  std::vector<Record> records;
  std::size_t at = 0;
  while (Record(bytes).word(at) != 0xFFFF) {
    if (at == bytes.size())
      return file.refuse(at, "the file is truncated, or not a DGUS touch file: it does not end with FF FF");
    std::size_t end = at + block_size;
    while (end < bytes.size() && bytes[end] == continuation) end += block_size;
    if (end > bytes.size()) {
      return file.refuse(at,
                         fmt::format("the file is truncated, or not a DGUS touch file: it ends at 0x{:X}, "
                                     "inside this record",
                                     bytes.size()));
    }
    records.emplace_back(bytes.subspan(at, end - at));
    at = end;
  }
  const ByteView rest = bytes.subspan(at + 2);
  return TouchFile{controls_of(records, generation), is_filler(rest) ? 0 : rest.size()};
}

}  // namespace panelgate::dgus_project
