#include "adapters/dgus_project/display_file.hpp"

#include <fmt/core.h>

#include "adapters/dgus_project/display_records.hpp"

namespace panelgate::dgus_project {
namespace {

constexpr std::size_t slot_size = 32;
constexpr std::size_t smallest_page = 64 * slot_size;
constexpr std::size_t layout_at = 7;
constexpr std::size_t last_page_at = 8;
constexpr std::uint8_t indexed_layout = 0x10;
constexpr std::size_t index_start = 0x10;
constexpr std::size_t index_end = 0x4000;

class DisplayReader {
 public:
  DisplayReader(const File& file, Generation generation) : file_(file), generation_(generation) {}

  /// Every page has the same number of slots, used or not.
  Result<std::vector<Control>> read_slots(std::size_t start, std::size_t slots_per_page) {
    for (std::size_t at = start; at + slot_size <= size(); at += slot_size) {
      if (auto error = read_slot(at, at / slot_size / slots_per_page)) return *error;
    }
    const ByteView beyond_pages = ByteView(file_.bytes).last(size() % smallest_page);
    const bool end_mark = beyond_pages.size() >= 2 && beyond_pages.back() == 0xFF &&
                          is_filler(beyond_pages.last(std::min(beyond_pages.size(), slot_size)));
    if (size() == 0) return file_.refuse(0, "the file is empty");
    if (!beyond_pages.empty() && !end_mark) {
      return file_.refuse(size(), fmt::format("the file is truncated: it ends inside page {}",
                                              size() / slot_size / slots_per_page));
    }
    return std::move(controls_);
  }

  Result<std::vector<Control>> read_indexed() {
    if (size() < index_end)
      return file_.refuse(size(), "the file is truncated: it ends inside its index of pages");
    const Record whole(file_.bytes);
    std::size_t room = (size() - index_end) / slot_size;
    std::size_t next = index_end;
    // Not every generator fills in the highest page number, and the panel goes by the index.
    for (std::size_t entry = index_start; entry < index_end; entry += 4) {
      const std::size_t page = (entry - index_start) / 4;
      const std::size_t count = whole.byte(entry);
      const std::size_t written = whole.long_word(entry) & 0xFFFFFF;
      // The editor keeps only 16 bits of an offset. Pages follow one another, which restores the rest.
      const std::size_t start = written == (next & 0xFFFF) ? next : written;
      if (count == 0 || whole.long_word(entry) == 0xFFFFFFFF) continue;
      if (start < index_end) return file_.refuse(entry, fmt::format("page {} starts inside the index", page));
      if (start + count * slot_size > size()) {
        return file_.refuse(size(), fmt::format("the file is truncated: the records of page {} end at 0x{:X}",
                                                page, start + count * slot_size));
      }
      if (count > room) return file_.refuse(entry, "the index lists more records than the file holds");
      room -= count;
      next = start + count * slot_size;
      for (std::size_t slot = 0; slot < count; ++slot) {
        if (auto error = read_slot(start + slot * slot_size, page)) return *error;
      }
    }
    return std::move(controls_);
  }

 private:
  std::size_t size() const { return file_.bytes.size(); }

  std::optional<Error> read_slot(std::size_t at, std::size_t page) {
    const ByteView slot = ByteView(file_.bytes).subspan(at, slot_size);
    if (is_filler(slot)) return std::nullopt;
    if (slot[0] != 0x5A && slot[0] != 0x5F) {
      return file_.refuse(
          at,
          fmt::format("not a DGUS display file, or an encrypted one: a record starts with 5A or 5F, not {}",
                      to_hex(slot.first(8))));
    }
    controls_.push_back(read_display_record(Record(slot), generation_));
    controls_.back().page = static_cast<std::uint16_t>(page);
    return std::nullopt;
  }

  const File& file_;
  Generation generation_;
  std::vector<Control> controls_;
};

}  // namespace

bool has_dgus2_header(const File& file) {
  const Record header(file.bytes);
  return header.byte(0) == 0x14 && header.has_text(1, "DGUS_2");
}

Result<std::vector<Control>> read_display_file(const File& file, Generation generation,
                                               unsigned slots_per_page) {
  DisplayReader reader(file, generation);
  if (!has_dgus2_header(file)) return reader.read_slots(0, slots_per_page);
  if (file.bytes.size() < slot_size)
    return file.refuse(file.bytes.size(), "the file is truncated: it ends inside its header");
  const std::uint8_t layout = file.bytes[layout_at];
  if (layout == indexed_layout) return reader.read_indexed();
  if (layout == 0 || layout > 4)
    return file.refuse(layout_at, fmt::format("the DGUS II layout 0x{:02X} is unknown", layout));
  const std::size_t last_page = Record(file.bytes).word(last_page_at);
  if (file.bytes.size() <= last_page * layout * smallest_page)
    return file.refuse(file.bytes.size(),
                       fmt::format("the file is truncated: it ends before page {}", last_page));
  return reader.read_slots(slot_size, std::size_t{64} * layout);
}

}  // namespace panelgate::dgus_project
