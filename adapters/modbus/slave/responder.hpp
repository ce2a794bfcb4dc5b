// Answers one request from one master, whichever way it came.
#pragma once

#include <cstdint>
#include <functional>

#include "adapters/modbus/slave/disk.hpp"
#include "adapters/modbus/slave/pdu.hpp"
#include "adapters/modbus/slave/sfrs.hpp"
#include "adapters/modbus/slave/writer.hpp"

namespace panelgate::modbus::slave {

class Responder {
 public:
  Responder(Units& units, Disk disk) : units_(units), disk_(std::move(disk)), writer_(units, disk_) {}

  Units& units() const { return units_; }
  /// Takes a PDU that is not empty. False where the request waits for the disk, and the reply will go to
  /// the client's on_late_reply instead.
  bool answer(Client& client, std::uint8_t unit, ByteView request, Pdu& reply);

 private:
  /// A request that is being worked on.
  struct Exchange {
    Asking asking;
    ByteView request;
    Pdu& reply;
    bool is_deferred = false;
  };
  using Continuation = std::function<Verdict(Exchange&)>;

  Verdict dispatch(Exchange& exchange);
  Verdict access_registers(Exchange& exchange);
  Verdict check_read(const RegisterRequest& request, RegisterPage page) const;
  Verdict write_memory(Exchange& exchange, const RegisterRequest& request, RegisterPage page);
  Verdict write_special(Exchange& exchange, const RegisterRequest& request);
  Verdict confirm(Exchange& exchange, const RegisterRequest& request);
  Verdict confirm_again(Exchange& exchange);
  Verdict access_file(Exchange& exchange);
  /// Returns what takes the exchange up again, for the disk's handler to call.
  std::function<void(const Continuation&)> defer(Exchange& exchange);
  void refuse(Client& client, std::uint8_t unit, ByteView request, const Refusal& refusal, Pdu& reply) const;

  Units& units_;
  Disk disk_;
  Writer writer_;
  RequestWords words_{};
};

}  // namespace panelgate::modbus::slave
