#include "tests/commissioning/probe/simulated_line.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "adapters/panels/protocols.hpp"
#include "mapping/loader/loader.hpp"

namespace panelgate::test {

Map map_of_panels(const std::vector<std::string>& panels, std::uint32_t baud) {
  std::string yaml =
      fmt::format("version: 1\nbuses: {{line: {{device: /dev/null, baud: {}}}}}\npanels:\n", baud);
  for (std::size_t index = 0; index < panels.size(); ++index)
    yaml += fmt::format("  p{}: {{bus: line, {}}}\n", index, panels[index]);
  auto loaded = loader::load(yaml, panels::vocabularies());
  EXPECT_FALSE(loaded.has_errors()) << yaml;
  return std::move(loaded.map);
}

std::optional<Error> SimulatedLine::set_baud(std::uint32_t baud) {
  if (baud > highest_baud) return Error{"too fast"};
  wire.set_baud(baud);
  return std::nullopt;
}

std::optional<Error> SimulatedLine::send(ByteView frame) {
  sent.emplace_back(frame.begin(), frame.end());
  wire.write(frame, now_);
  return std::nullopt;
}

Result<Bytes> SimulatedLine::receive(TimePoint deadline) {
  if (now_ >= unplugged_at) return Error{"unplugged"};
  const TimePoint end = noise.empty() ? deadline : now_ + std::chrono::milliseconds(1);
  Bytes bytes = wire.take_received();
  while (bytes.empty() && now_ < end) {
    now_ = std::max(now_, std::min(end, wire.next_deadline()));
    wire.advance(now_);
    bytes = wire.take_received();
  }
  return bytes.empty() ? noise : bytes;
}

}  // namespace panelgate::test
