// A project file's bytes, and reading the big-endian fields of its records.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "adapters/dgus_project/control.hpp"
#include "mapping/bytes.hpp"
#include "mapping/result.hpp"

namespace panelgate::dgus_project {

struct File {
  std::string name;
  Bytes bytes;

  /// Names the file and the offset.
  Error refuse(std::size_t offset, std::string_view why) const;
};

/// Fields past the end read as 0.
class Record {
 public:
  explicit Record(ByteView bytes) : bytes_(bytes) {}

  std::size_t size() const { return bytes_.size(); }
  std::uint8_t byte(std::size_t at) const { return at < bytes_.size() ? bytes_[at] : 0; }
  std::uint16_t word(std::size_t at) const {
    return static_cast<std::uint16_t>(byte(at) << 8 | byte(at + 1));
  }
  std::uint32_t long_word(std::size_t at) const { return std::uint32_t{word(at)} << 16 | word(at + 2); }
  bool has_text(std::size_t at, std::string_view text) const;
  /// The values between two words, given in either order. From 0x8000 on they count as negative, unless
  /// the pair rises only when read without a sign.
  Limits limits(std::size_t first_at, std::size_t second_at) const;

 private:
  ByteView bytes_;
};

/// Whether the bytes are all 00 or all FF, as unused space is.
bool is_filler(ByteView bytes);

/// Applies the usual code for a word (0), its high byte (1) or its low byte (2). Others rule the control out.
void set_part(Control& control, unsigned code);

}  // namespace panelgate::dgus_project
