// `panelgate probe`: the search for panels on a port, with its progress.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "commissioning/probe/line.hpp"
#include "commissioning/probe/report.hpp"
#include "daemon/cli/subcommands.hpp"

namespace panelgate::daemon {
namespace {

/// A terminal gets one line that is rewritten; a log gets a line for each change of rate.
class ProbeProgress {
 public:
  void trying(const probe::Candidate& next, std::size_t done, std::size_t total) {
    const bool new_rate = std::exchange(baud_, next.baud) != next.baud;
    if (!terminal_ && !new_rate) return;
    clear();
    fmt::print(stderr, "[{}/{}] trying {} baud: {}{}", done + 1, total, next.baud, describe(next),
               terminal_ ? "" : "\n");
  }

  void clear() const {
    if (terminal_) fmt::print(stderr, "\r\x1B[K");
  }

 private:
  bool terminal_ = ::isatty(STDERR_FILENO) != 0;
  std::uint32_t baud_ = 0;
};

Result<probe::Scope> scope_of(const ProbeOptions& options) {
  probe::Scope scope{options.protocols, options.bauds};
  const auto widen = [](std::vector<std::uint16_t>& usual, const std::string& given) -> std::optional<Error> {
    if (given.empty()) return std::nullopt;
    auto numbers = probe::parse_list(given);
    if (!numbers) return numbers.error();
    // What the user names is the likelier, but the factory's settings stay in the search.
    for (const auto number : usual) {
      if (std::ranges::find(*numbers, number) == numbers->end()) numbers->push_back(number);
    }
    usual = std::move(*numbers);
    return std::nullopt;
  };
  if (auto error = widen(scope.addresses, options.addresses)) return Error{"--addresses: " + error->message};
  if (auto error = widen(scope.headers, options.headers)) return Error{"--headers: " + error->message};
  return scope;
}

int give_up_probing(int status, const Error& error) {
  fmt::print(stderr, "panelgate: {}\n", error.message);
  return status;
}

}  // namespace

int probe_command(const ProbeOptions& options) {
  const auto scope = scope_of(options);
  if (!scope) return give_up_probing(exit_usage, scope.error());
  // A map's relative paths start at its own folder, wherever it will be saved.
  std::error_code unused;
  SerialConfig serial{.device = std::filesystem::absolute(options.device, unused).string()};
  if (options.rs485) serial.rs485.emplace();
  const auto line = probe::open_serial_line(serial);
  if (!line) return give_up_probing(exit_failed, line.error());

  fmt::print(stderr, "{}", probe::write_skipped(*scope));
  ProbeProgress progress;
  const auto tell_found = [&](const probe::Found& found) {
    progress.clear();
    fmt::print(stderr, "Found {}.\n", describe(found));
  };
  const auto timeout = options.timeout_ms
                           ? std::optional<Duration>(std::chrono::milliseconds(*options.timeout_ms))
                           : std::nullopt;
  const auto findings = probe::search(
      **line, *scope, {std::bind_front(&ProbeProgress::trying, &progress), tell_found}, timeout);
  progress.clear();

  if (findings.failure) return give_up_probing(exit_failed, *findings.failure);
  if (findings.panels.empty()) {
    fmt::print(stderr, "{}", probe::write_advice(findings, *scope));
    return exit_failed;
  }
  if (findings.echo) fmt::print(stderr, "The adapter echoes what it sends, so the map has `echo: true`.\n");
  return print_map(probe::write_map(findings, *scope, serial));
}

}  // namespace panelgate::daemon
