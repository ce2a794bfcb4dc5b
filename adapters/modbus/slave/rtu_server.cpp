#include "adapters/modbus/slave/rtu_server.hpp"

namespace panelgate::modbus::slave {

RtuServer::RtuServer(io::EventLoop& loop, Responder& responder, const SerialConfig& serial)
    : plant_(responder.units().plant()),
      serial_(serial),
      timer_(loop, [this] { advance(); }),
      wake_(loop, [this] { advance(); }),
      session_(responder, serial,
               {.write = [this](ByteView bytes) { return link_.write(bytes); },
                .set_baud = [this](std::uint32_t baud) { link_.set_baud(baud); },
                .wake = [this] { wake_.expire_soon(); }}),
      link_(loop, "modbus rtu", serial, std::nullopt,
            {.on_open = [] {},
             .on_data = [this](ByteView bytes) { receive(bytes); },
             .on_closed = [this] { session_.reset(); }}) {}

void RtuServer::receive(ByteView bytes) {
  session_.receive(bytes, plant_.now());
  await_more();
}

void RtuServer::advance() {
  session_.advance(plant_.now());
  await_more();
}

void RtuServer::await_more() {
  link_.hold(session_.is_broadcasting());
  timer_.expire_at(session_.deadline());
}

PortStatus RtuServer::status() const {
  return {serial_.device, session_.baud(), link_.problem(), session_.client().traffic};
}

}  // namespace panelgate::modbus::slave
