// Logs what became of one frame of a panel's, so that a lost touch can be traced.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "support/io/log.hpp"

namespace panelgate::sim {

/// Whatever holds a part of the frame shares its record. So the line is logged once the last byte has
/// reached the host or been dropped, wherever that happens.
class FrameRecord {
 public:
  FrameRecord(std::string name, std::size_t bytes) : name_(std::move(name)), under_way_(bytes) {}
  FrameRecord(const FrameRecord&) = delete;
  FrameRecord& operator=(const FrameRecord&) = delete;
  ~FrameRecord() {
    const std::string_view outcome = !fault_.empty() ? fault_ : under_way_ > 0 ? "cut off" : "intact";
    log::write(LogLevel::info, "{}: {}", fmt::make_format_args(name_, outcome));
  }

  /// `fault` is a literal. The first one counts.
  void spoil(std::string_view fault) {
    if (fault_.empty()) fault_ = fault;
  }
  void count_arrival() { --under_way_; }

 private:
  std::string name_;
  std::size_t under_way_;
  std::string_view fault_;
};

}  // namespace panelgate::sim
