// Whatever an RTU line carries, only our units speak, in good frames, and a request after a pause is
// answered.

#include "adapters/modbus/slave/rtu_framer.hpp"
#include "modbus_steps.hpp"
#include "tests/adapters/modbus/slave/rtu_line.hpp"

namespace panelgate::modbus::slave {
namespace {

void run_line(ByteView input) {
  Rig rig;
  RtuLine line(rig, {.echo = input.size() % 2 == 1});
  while (input.size() >= 2) {
    const auto step = next_step(input, rig);
    Bytes bytes(step.bytes.begin(), step.bytes.end());
    if (step.needs_framing) bytes = rtu_frame(step.bytes[0], step.bytes.subspan(1));
    // A step with no bytes stands for our own echo.
    if (bytes.empty() && !line.replies.empty()) bytes = line.replies.back();
    line.hear(bytes, step.pause);
  }
  do {
    rig.disk.finish_all();
    line.wait(std::chrono::minutes(10));
  } while (!rig.disk.jobs.empty());

  for (const auto& reply : line.replies) {
    require(reply.size() >= 5 && reply.size() <= 256, "a reply has a legal length");
    require(reply[0] == 1 || reply[0] == 2, "only our units answer");
    require(rtu_frame(reply[0], RtuFrame{.bytes = reply}.pdu()) == reply, "a reply ends in its CRC");
  }
  const auto& traffic = line.session.client().traffic;
  require(line.replies.size() + traffic.unanswered == traffic.requests, "each request is accounted for");

  line.replies.clear();
  line.hear(Bytes{1, 0x03, 0xF4, 0x01, 0, 1, 0xE7, 0xFA}, std::chrono::milliseconds(35));
  require(line.replies == std::vector<Bytes>{{1, 0x03, 2, 0, 1, 0x79, 0x84}},
          "a request after a pause is answered at once");
}

}  // namespace
}  // namespace panelgate::modbus::slave

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  panelgate::modbus::slave::run_line({data, size});
  return 0;
}
