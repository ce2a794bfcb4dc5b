// Where a gateway reaches one simulated bus: a linked pseudo-terminal, or a socket as on a serial server.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "mapping/result.hpp"
#include "support/io/listener.hpp"
#include "support/io/stream.hpp"

namespace panelgate::sim {

/// The symbolic link through which a gateway finds a pseudo-terminal. It never replaces anything, and removes
/// nothing but the link that it made.
class DeviceLink {
 public:
  explicit DeviceLink(std::string path) : path_(std::move(path)) {}
  DeviceLink(const DeviceLink&) = delete;
  DeviceLink& operator=(const DeviceLink&) = delete;
  ~DeviceLink() { remove(); }

  std::optional<Error> create(const std::string& target);
  void remove();
  const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::string target_;  ///< Empty while there is no link.
};

/// Removes a link to a pseudo-terminal that is gone, which is what a killed simulator leaves. Call it before
/// opening any pseudo-terminal, since a new one may take the old one's name.
void remove_dangling_terminal_link(const std::string& path);

/// A private folder for links, made on first use. Destroy the links in it first.
class LinkFolder {
 public:
  LinkFolder() = default;
  LinkFolder(const LinkFolder&) = delete;
  LinkFolder& operator=(const LinkFolder&) = delete;
  ~LinkFolder();

  Result<std::string> path_for(std::string name);

 private:
  std::string path_;
};

/// A gateway may open, close and open it again as it would a serial port.
class PseudoTerminal {
 public:
  static Result<std::unique_ptr<PseudoTerminal>> open(io::EventLoop& loop,
                                                      std::function<void(ByteView)> on_data);

  /// Such as /dev/pts/4.
  const std::string& path() const { return path_; }
  io::Stream& stream() { return *stream_; }
  /// The rate that the gateway last set, if any.
  std::optional<std::uint32_t> baud() const;

 private:
  void watch_for_closing(io::EventLoop& loop);

  std::string path_;
  /// Held open, or our own end would fail and poll as ready for as long as no gateway is there.
  io::Descriptor far_end_;
  std::optional<io::Stream> stream_;
  std::optional<io::Stream> closings_;
};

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
