// The wire and the clock as a probe sees them: a serial port in the product, a simulated wire in tests.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "mapping/bytes.hpp"
#include "mapping/link_config.hpp"
#include "mapping/result.hpp"
#include "mapping/time.hpp"

namespace panelgate::probe {

class Line {
 public:
  virtual ~Line() = default;

  virtual TimePoint now() const = 0;
  /// An error means only that this rate cannot be had.
  virtual std::optional<Error> set_baud(std::uint32_t baud) = 0;
  virtual std::optional<Error> send(ByteView frame) = 0;
  /// Returns as soon as any bytes have come, or with none at `deadline`.
  virtual Result<Bytes> receive(TimePoint deadline) = 0;
};

/// It blocks, as a probe has nothing else to do meanwhile.
Result<std::unique_ptr<Line>> open_serial_line(const SerialConfig& config);

}  // namespace panelgate::probe
