// Where a gateway reaches one simulated bus: a linked pseudo-terminal, or a socket as on a serial server.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "simulator/host/device_link.hpp"
#include "simulator/host/pseudo_terminal.hpp"
#include "support/io/listener.hpp"

namespace panelgate::sim {

/// It starts unplugged.
class Port {
 public:
  using DataHandler = std::function<void(ByteView)>;

  Port(io::EventLoop& loop, std::string link_path, DataHandler on_data);
  Port(io::EventLoop& loop, Endpoint address, DataHandler on_data);

  std::optional<Error> plug();
  void unplug();
  bool is_plugged() const { return terminal_ || listener_; }
  /// The link's path, or "host:port".
  std::string location() const;

  /// What nobody is there to take is lost, as on a wire.
  void write(ByteView bytes);
  /// While held, the gateway's writes wait in the kernel.
  void hold(bool held);
  std::optional<std::uint32_t> baud() const;

 private:
  void accept(io::Descriptor socket);
  io::Stream* stream();

  io::EventLoop& loop_;
  DataHandler on_data_;
  bool held_ = false;
  std::unique_ptr<PseudoTerminal> terminal_;
  /// After the terminal, so that it goes first and never points at a name that another program has taken.
  std::optional<DeviceLink> link_;
  Endpoint address_;
  std::unique_ptr<io::Listener> listener_;
  std::unique_ptr<io::Stream> client_;
};

}  // namespace panelgate::sim
