#include "adapters/modbus/slave/slave.hpp"

#include <algorithm>

#include "adapters/modbus/slave/rtu_server.hpp"
#include "adapters/modbus/slave/tcp_server.hpp"
#include "adapters/modbus/slave/user_files.hpp"

namespace panelgate::modbus {
namespace {

/// libmodbus, which polls the devices, aborts on a descriptor of 1024 or more. This leaves it room.
constexpr std::uint64_t most_tcp_clients = 900;

using TcpServers = std::vector<std::unique_ptr<slave::TcpServer>>;

bool listens_at(const Map& map, const Endpoint& address) {
  return std::ranges::find(map.modbus_tcp, address, &ModbusTcpConfig::listen) != map.modbus_tcp.end();
}

TcpServers::iterator find_server(TcpServers& servers, const Endpoint& address) {
  return std::ranges::find_if(servers,
                              [&](const auto& server) { return server && server->address() == address; });
}

slave::Disk disk_of(storage::Storage& storage, slave::UserFiles& files) {
  return {.flash_word = std::bind_front(&storage::Storage::flash_word, &storage),
          .flash_is_known = std::bind_front(&storage::Storage::flash_is_known, &storage),
          .needs_storing = std::bind_front(&storage::Storage::needs_storing, &storage),
          .store = std::bind_front(&storage::Storage::store, &storage),
          .use_file = std::bind_front(&slave::UserFiles::submit, &files)};
}

Report traffic_report(std::string name, std::string_view state, std::string detail, const Traffic& traffic) {
  return {.name = std::move(name),
          .state = state,
          .detail = std::move(detail),
          .last_error = traffic.last_error,
          .counts = {{"requests", "Requests addressed to the gateway", traffic.requests},
                     {"exceptions", "Requests that were refused", traffic.exceptions},
                     {"garbage", "Runs of bytes that were no frame", traffic.garbage}}};
}

Report listener_report(const ListenerStatus& listener) {
  auto report = traffic_report(listener.address, "listening", "Modbus TCP", listener.traffic);
  report.counts.push_back({"connections", "Clients that were accepted", listener.accepted});
  report.counts.push_back({"not_allowed", "Clients turned away by `allow`", listener.not_allowed});
  report.counts.push_back({"evicted", "Clients closed to make room for others", listener.evicted});
  return report;
}

Report port_report(const PortStatus& port) {
  const bool open = port.problem.empty();
  auto report = traffic_report(port.device, open ? "open" : "closed",
                               fmt::format("Modbus RTU, {} baud", port.baud), port.traffic);
  report.health = Report::up_if(open);
  if (!open) report.last_error = port.problem;
  return report;
}

class Slave final : public Part {
 public:
  Slave(io::EventLoop& loop, Plant& plant, storage::Storage& storage)
      : loop_(loop),
        plant_(plant),
        units_(plant),
        files_(loop),
        responder_(units_, disk_of(storage, files_)),
        timer_(loop, [this] { advance(); }) {
    units_.set_deadline_listener([this] { timer_.expire_soon(); });
  }

  std::optional<Error> prepare(Map& next) override { return listen_for(next); }

  std::optional<Error> listen_for(const Map& next) {
    for (const auto& config : next.modbus_tcp) {
      if (find_server(listeners_, config.listen) != listeners_.end()) continue;
      // Going from 127.0.0.1:502 to 0.0.0.0:502, the old listener is in the way of the new one.
      for (auto& old : listeners_) {
        if (old->address().port == config.listen.port && !listens_at(next, old->address()))
          old->stop_listening();
      }
      prepared_.push_back(std::make_unique<slave::TcpServer>(loop_, responder_, host_pages_, config));
      if (auto error = prepared_.back()->listen()) return error;
    }
    return std::nullopt;
  }

  void abandon() override {
    prepared_.clear();
    for (auto& listener : listeners_) {
      if (const auto error = listener->listen()) log::error("modbus: {}", error->message);
    }
  }

  void follow_map() {
    follow_ports();
    follow_listeners();
  }

  void commit(const MapChange& /*change*/) override { follow_map(); }

  void report(Report::Kind kind, Reports& reports) const override {
    if (kind == Report::Kind::listener) {
      for (const auto& listener : listeners_) reports.push_back(listener_report(listener->status()));
      for (const auto& port : ports_) reports.push_back(port_report(port->status()));
    }
    if (kind != Report::Kind::client) return;
    for (const auto& listener : listeners_) {
      for (const auto& client : listener->status().clients) {
        const auto silence = (plant_.now() - client.last_heard) / std::chrono::seconds(1);
        reports.push_back(traffic_report(client.address, "connected",
                                         fmt::format("client, heard {} s ago", silence), client.traffic));
      }
    }
  }

 private:
  void advance() {
    units_.advance();
    timer_.expire_at(units_.next_deadline());
  }

  void follow_ports() {
    const auto& configs = plant_.map().modbus_rtu;
    // Ports are opened exclusively, so one whose settings have changed is closed first.
    std::map<std::string, slave::ChosenPages> pages;
    std::erase_if(ports_, [&](const auto& port) {
      pages[port->serial().device] = port->client().pages;
      return std::ranges::find(configs, port->serial(), &ModbusRtuConfig::serial) == configs.end();
    });
    for (const auto& config : configs) {
      auto port =
          std::ranges::find_if(ports_, [&](const auto& open) { return open->serial() == config.serial; });
      if (port == ports_.end()) {
        port = ports_.insert(port, std::make_unique<slave::RtuServer>(loop_, responder_, config.serial));
        (*port)->client().pages = pages[config.serial.device];
      }
      (*port)->client().line->read_only = config.read_only;
    }
  }

  void follow_listeners() {
    const auto& configs = plant_.map().modbus_tcp;
    std::uint64_t wanted = 0;
    for (const auto& config : configs) wanted += config.max_clients;
    if (wanted > most_tcp_clients) {
      log::warning("modbus: `max_clients` adds up to {}, but the gateway serves {} at most", wanted,
                   most_tcp_clients);
    }
    const auto speed =
        ports_.size() == 1 ? ports_.front()->client().line->speed : std::weak_ptr<slave::PortSpeed>();

    auto kept = std::exchange(listeners_, {});
    for (auto config : configs) {
      if (const auto old = find_server(kept, config.listen); old != kept.end()) {
        listeners_.push_back(std::move(*old));
      } else if (const auto added = find_server(prepared_, config.listen); added != prepared_.end()) {
        listeners_.push_back(std::move(*added));
        log::info("modbus: listening on {}", listeners_.back()->status().address);
      } else {
        log::error("modbus: not listening on {}, which the reload did not prepare", to_string(config.listen));
        continue;
      }
      config.max_clients = static_cast<std::uint32_t>(config.max_clients * most_tcp_clients /
                                                      std::max(wanted, most_tcp_clients));
      listeners_.back()->configure(std::move(config), speed);
    }
    prepared_.clear();
  }

  io::EventLoop& loop_;
  Plant& plant_;
  slave::Units units_;
  slave::UserFiles files_;
  slave::Responder responder_;
  slave::HostPages host_pages_;
  io::Timer timer_;
  std::vector<std::unique_ptr<slave::RtuServer>> ports_;
  TcpServers listeners_;
  TcpServers prepared_;
};

}  // namespace

Result<std::unique_ptr<Part>> open_slave(io::EventLoop& loop, Plant& plant, storage::Storage& storage) {
  auto slave = std::make_unique<Slave>(loop, plant, storage);
  if (auto error = slave->listen_for(plant.map())) return *error;
  slave->follow_map();
  return std::unique_ptr<Part>(std::move(slave));
}

}  // namespace panelgate::modbus
