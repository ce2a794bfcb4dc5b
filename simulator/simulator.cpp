#include "simulator/simulator.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "mapping/text.hpp"
#include "simulator/console.hpp"
#include "simulator/host/line_reader.hpp"
#include "simulator/host/port.hpp"
#include "simulator/site.hpp"
#include "simulator/twins/twins.hpp"
#include "support/io/log.hpp"

namespace panelgate::sim {
namespace {

/// Beyond this much unsent wire time the gateway's writes are left in the kernel, as with a real port.
constexpr auto longest_backlog = std::chrono::milliseconds(250);
constexpr auto between_refusal_warnings = std::chrono::seconds(1);

bool is_loopback(const std::string& host) {
  in_addr v4{};
  in6_addr v6{};
  if (::inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
  if (::inet_pton(AF_INET6, host.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return host == "localhost";
}

void drop_what_terminals_refuse(BusConfig& bus) {
  bus.serial.parity = SerialConfig::Parity::none;
  bus.serial.rs485.reset();
}

/// A person who asks the console gets an answer, whatever the log's level.
void print_answer(std::string_view lines) {
  while (!lines.empty()) {
    const std::string_view line = lines.substr(0, lines.find('\n'));
    if (log::enabled(LogLevel::info)) {
      log::info("{}", line);
    } else {
      fmt::print(stderr, "{}\n", line);
    }
    lines.remove_prefix(std::min(lines.size(), line.size() + 1));
  }
}

/// One bus's port, and what it was opened for.
struct Attachment {
  BusConfig config;
  std::uint32_t bus = 0;
  std::unique_ptr<Port> port;
};

}  // namespace

struct Simulator::State {
  State(io::EventLoop& event_loop, Placement where)
      : loop(event_loop), placement(where), site({}, std::chrono::steady_clock::now()) {}

  void on_data(const Attachment& from, ByteView bytes) {
    const TimePoint now = std::chrono::steady_clock::now();
    Wire& wire = site.wire(from.bus);
    wire.advance(now);
    wire.set_baud(from.port->baud().value_or(from.config.serial.baud));
    wire.write(bytes, now);
    pump();
  }

  void pump() {
    const TimePoint now = std::chrono::steady_clock::now();
    site.advance(now);
    for (const auto& attachment : attachments) {
      Wire& wire = site.wire(attachment->bus);
      attachment->port->write(wire.take_received());
      attachment->port->hold(wire.host_done_at() > now + longest_backlog);
    }
    timer.expire_at(site.next_deadline());
  }

  void log_change(const Change& change) {
    if (change.kind != Change::Kind::violation) {
      log::info("{}", change.line);
    } else if (const auto more = refusals.admit(std::chrono::steady_clock::now())) {
      log::warning("{}{}", change.line, *more);
    }
  }

  bool still_fits(const Attachment& attachment, const BusConfig& bus) const {
    if (attachment.config.name != bus.name) return false;
    return placement == Placement::private_links ||
           (attachment.config.serial.device == bus.serial.device && attachment.config.tcp == bus.tcp);
  }

  Result<std::shared_ptr<Attachment>> attach(const BusConfig& bus) {
    auto attachment = std::make_shared<Attachment>();
    const auto plug_in = [&](auto location) {
      attachment->port =
          std::make_unique<Port>(loop, std::move(location),
                                 [this, from = attachment.get()](ByteView bytes) { on_data(*from, bytes); });
      return attachment->port->plug();
    };
    const auto failure = [&](const Error& error) {
      return Error{fmt::format("bus {}: {}", bus.name, error.message)};
    };

    std::optional<Error> obstacle;
    if (placement == Placement::as_mapped) {
      if (!bus.tcp) {
        obstacle = plug_in(bus.serial.device);
      } else if (!is_loopback(bus.tcp->host)) {
        obstacle = Error{fmt::format("{} is not a loopback address", to_string(*bus.tcp))};
      } else if (const auto error = plug_in(*bus.tcp)) {
        return failure(*error);
      }
      if (!obstacle) {
        log::info("bus {}: simulated panels are at {}", bus.name, attachment->port->location());
        return attachment;
      }
    }
    const auto path = folder.path_for(bus.name);
    if (!path) return failure(path.error());
    if (const auto error = plug_in(*path)) return failure(*error);
    if (obstacle) {
      log::warning("bus {}: {}; to reach its simulated panels, give the gateway `device: {}`", bus.name,
                   obstacle->message, *path);
    }
    return attachment;
  }

  std::optional<Error> set_plugged(std::uint32_t bus, bool plugged) {
    Attachment& attachment = *attachments.at(bus);
    if (attachment.port->is_plugged() == plugged) {
      return Error{
          fmt::format("{} is already {}", attachment.config.name, plugged ? "plugged in" : "unplugged")};
    }
    if (plugged) return attachment.port->plug();
    attachment.port->unplug();
    return std::nullopt;
  }

  io::EventLoop& loop;
  Placement placement;
  Site site;
  log::Throttle refusals{between_refusal_warnings};
  io::Timer timer{loop, [this] { pump(); }};
  LinkFolder folder;
  std::vector<std::shared_ptr<Attachment>> attachments;  ///< In the order of the map's buses.
  /// These two are filled between prepare() and its end.
  Map next_map;
  std::vector<std::shared_ptr<Attachment>> next_attachments;
  std::optional<LineReader> console;
};

Simulator::Simulator(std::unique_ptr<State> state) : state_(std::move(state)) {}

Simulator::~Simulator() = default;

Result<std::unique_ptr<Simulator>> Simulator::start(io::EventLoop& loop, Map& map, Settings settings) {
  std::unique_ptr<Simulator> simulator(new Simulator(std::make_unique<State>(loop, settings.placement)));
  State& state = *simulator->state_;
  state.site.on_change([&state](const Change& change) { state.log_change(change); });
  if (auto error = simulator->replace_map(map)) return std::move(*error);
  if (settings.console) {
    state.console.emplace(loop, [self = simulator.get()](const std::string& line) {
      const auto answer = self->execute(line);
      if (answer) {
        print_answer(*answer);
      } else if (log::enabled(LogLevel::warning)) {
        log::warning("console: {}", answer.error().message);
      } else {
        print_answer(answer.error().message);
      }
    });
  }
  log::info("simulator ready{}", settings.console ? "; type help for its commands" : "");
  return simulator;
}

std::optional<Error> Simulator::replace_map(Map& map) {
  auto refusal = prepare(map);
  refusal ? abandon() : install();
  return refusal;
}

std::optional<Error> Simulator::prepare(Map& next) {
  for (const PanelConfig& panel : next.panels) {
    if (!has_twin(panel.protocol)) {
      return Error{
          fmt::format("panel {}: there is no simulated {} panel", panel.name, quote(panel.protocol))};
    }
  }
  state_->next_map = next;
  const bool in_this_process = state_->placement == Placement::private_links;
  for (std::size_t index = 0; index < next.buses.size(); ++index) {
    BusConfig& bus = state_->next_map.buses[index];
    if (in_this_process) {
      drop_what_terminals_refuse(bus);
    } else if (!bus.tcp) {
      remove_dangling_terminal_link(bus.serial.device);
    }
    const auto kept = std::ranges::find_if(state_->attachments,
                                           [&](const auto& old) { return state_->still_fits(*old, bus); });
    auto attachment = kept != state_->attachments.end() ? *kept : state_->attach(bus);
    if (!attachment) return attachment.error();
    state_->next_attachments.push_back(*attachment);
    if (!in_this_process) continue;
    BusConfig& redirected = next.buses[index] = bus;
    redirected.serial.device = (*attachment)->port->location();
    redirected.tcp.reset();
    redirected.simulated = true;
  }
  return std::nullopt;
}

void Simulator::abandon() {
  state_->next_map = {};
  state_->next_attachments.clear();
}

void Simulator::install() {
  state_->attachments = std::exchange(state_->next_attachments, {});
  for (std::uint32_t bus = 0; bus < state_->attachments.size(); ++bus) {
    state_->attachments[bus]->config = state_->next_map.buses[bus];
    state_->attachments[bus]->bus = bus;
  }
  state_->site.replace_map(std::exchange(state_->next_map, {}), std::chrono::steady_clock::now());
  state_->pump();
}

Result<std::string> Simulator::execute(std::string_view line) {
  if (line.size() > LineReader::longest_line) {
    return Error{fmt::format("a line may have at most {} bytes", LineReader::longest_line)};
  }
  auto answer =
      run_console_line(line, state_->site, std::chrono::steady_clock::now(),
                       [this](std::uint32_t bus, bool plugged) { return state_->set_plugged(bus, plugged); });
  state_->pump();
  return answer;
}

std::optional<Error> Simulator::operate(const std::function<std::optional<Error>(Site&, TimePoint)>& action) {
  auto refusal = action(state_->site, std::chrono::steady_clock::now());
  state_->pump();
  return refusal;
}

const Site& Simulator::site() const {
  return state_->site;
}

}  // namespace panelgate::sim
