// `panelgate verify`: the measurement of one real panel, with its question and its signals.
#include "commissioning/verify/verify.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>

#include "daemon/cli/subcommands.hpp"
#include "daemon/load_map.hpp"
#include "mapping/text.hpp"
#include "simulator/site.hpp"

namespace panelgate::daemon {
namespace {

volatile std::sig_atomic_t stop_signalled = 0;

/// Neither a second signal nor a closed terminal may end the process before the values are back.
void catch_stop_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, [](int) { stop_signalled = 1; });
  std::signal(SIGPIPE, SIG_IGN);
}

/// Unlike fmt::print, it does not throw where the terminal has gone.
void tell_person(const std::string& text) {
  std::fputs(text.c_str(), stderr);
}

/// Empty at the end of input, or after a signal.
std::optional<std::string> read_answer() {
  constexpr int signal_check_ms = 100;
  constexpr std::size_t longest_answer = 80;
  std::string answer;
  while (stop_signalled == 0 && answer.size() < longest_answer) {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (::poll(&input, 1, signal_check_ms) <= 0) continue;
    char letter = 0;
    const ssize_t count = ::read(STDIN_FILENO, &letter, 1);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count <= 0) break;
    if (letter == '\n') return answer;
    answer += letter;
  }
  return std::nullopt;
}

bool ask_person(const std::string& question, bool agreed_already) {
  if (agreed_already) {
    tell_person(question + " Yes, by --yes.\n");
    return true;
  }
  tell_person(question + " [y/N] ");
  const auto answer = read_answer();
  if (!answer || ::isatty(STDIN_FILENO) == 0) tell_person("\n");
  const auto word = answer ? trim(*answer) : "";
  return equal_ignoring_case(word, "y") || equal_ignoring_case(word, "yes");
}

Result<std::unique_ptr<probe::Line>> open_bus(const Map& map, const BusConfig& bus) {
  if (!bus.tcp) return probe::open_serial_line(bus.serial);
  // A serial server has no lock, and may drop the gateway for whoever connects next.
  if (const auto gateway = running_gateway(map)) {
    return Error{fmt::format("a gateway answers at {}, and so bus {} is busy; stop the gateway first",
                             to_string(*gateway), bus.name)};
  }
  return probe::open_server_line(*bus.tcp);
}

int give_up_verifying(int status, const Error& error) {
  tell_person(fmt::format("panelgate: {}\n", error.message));
  return status;
}

}  // namespace

int verify_command(const std::string& file, const VerifyOptions& options) {
  const auto map = load_map(file, loader::Secrets::skip);
  if (!map) return exit_bad_map;
  const auto panel = sim::panel_named(*map, options.panel);
  if (!panel) return give_up_verifying(exit_usage, panel.error());
  const auto line = open_bus(*map, map->buses[map->panels[*panel].bus]);
  if (!line) return give_up_verifying(exit_failed, line.error());

  catch_stop_signals();
  const verify::Dialogue dialogue{
      .tell = [](const std::string& text) { tell_person(text + '\n'); },
      .confirm = [&options](const std::string& question) { return ask_person(question, options.yes); },
      .wants_stop = [] { return stop_signalled != 0; }};
  const auto outcome = verify::verify_panel(**line, *map, *panel, dialogue,
                                            {.page = options.page, .touches = !options.no_touch});
  if (!outcome) return give_up_verifying(exit_failed, outcome.error());
  tell_person("\n");
  const bool printed = std::fputs(outcome->text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0;
  return outcome->clean && printed ? exit_ok : exit_failed;
}

}  // namespace panelgate::daemon
