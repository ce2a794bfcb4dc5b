// How soon the panel answers, and whether it serves its port by a clock.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "commissioning/verify/limits.hpp"
#include "commissioning/verify/measurements.hpp"
#include "engine/sync/timing.hpp"

namespace panelgate::verify {
namespace {

constexpr int timed_reads = 24;
constexpr int most_missed_reads = 4;
/// Shorter times are lost in the jitter of the host and its adapter.
constexpr Duration shortest_tick = std::chrono::milliseconds(4);

double in_seconds(Duration time) {
  return std::chrono::duration<double>(time).count();
}

/// From 0 to 1, without a rhythm that could pass for the panel's.
double scatter(int index) {
  return std::fmod(index * index * std::numbers::phi, 1.0);
}

/// 1 if all the answers began at the same point of a cycle of this frequency, and near 0 if anywhere in it.
double alignment(std::span<const Heard> answers, double hertz) {
  std::complex<double> sum;
  for (const auto& answer : answers)
    sum += std::polar(1.0, 2 * std::numbers::pi * hertz * in_seconds(answer.began - answers.front().began));
  return std::abs(sum) / static_cast<double>(answers.size());
}

/// Requests leave at scattered times. If the answers still keep to a grid, that is the panel's clock.
std::optional<Duration> tick_of(std::span<const Heard> answers, Duration slowest) {
  constexpr double aligned = 0.85;
  const double step = 0.02 / in_seconds(answers.back().began - answers.front().began);
  // Every fraction of the tick fits as well, so the search starts from the longest that is possible.
  double hertz = 1 / in_seconds(2 * slowest);
  while (alignment(answers, hertz) < aligned) {
    hertz += step;
    if (hertz > 1 / in_seconds(shortest_tick)) return std::nullopt;
  }
  while (alignment(answers, hertz + step) > alignment(answers, hertz)) hertz += step;
  return std::chrono::duration_cast<Duration>(std::chrono::duration<double>(1 / hertz));
}

std::string service_in_words(const Bench& bench, Duration usual, Duration spread) {
  if (bench.tick) {
    return fmt::format("emptied every {}. A USB adapter's latency timer or a serial server can look the same",
                       in_words(*bench.tick));
  }
  if (usual < shortest_tick) return "emptied as each frame arrives";
  if (spread >= shortest_tick) return "emptied at no regular interval that these reads could find";
  return fmt::format("emptied about {} after each frame, as by firmware that waits for silence",
                     in_words(usual));
}

void advise_on_timeout(Bench& bench, Duration slowest) {
  const auto allowed = bench.panel.timeout.value_or(bench.protocol->traits().reply_timeout) +
                       (bench.bus.tcp ? timing::serial_server_latency : Duration{});
  if (slowest + slowest / 5 <= allowed) return;
  bench.report.suggest({"timeout", as_yaml(2 * slowest, std::chrono::milliseconds(50)),
                        fmt::format("an answer can take {}", in_words(slowest))});
}

}  // namespace

void measure_turnaround(Bench& bench) {
  std::vector<Heard> answers;
  int asked = 0;
  int missed = 0;
  for (; asked < timed_reads && missed < most_missed_reads; ++asked) {
    if (!bench.wait(std::chrono::duration_cast<Duration>(limits::read_scatter * scatter(asked)))) return;
    if (auto answer = bench.link.ask_for(bench.link.status_range())) {
      answers.push_back(std::move(*answer));
    } else {
      ++missed;
    }
  }
  if (bench.must_end()) return;
  const auto losses = fmt::format("{} of {} reads got no answer; check the wiring", missed, asked);
  if (answers.size() < timed_reads / 2)
    return bench.report.skip(std::array{Topic::turnaround, Topic::buffer}, losses);

  bench.answers_reliably = missed < most_missed_reads;
  std::vector<Duration> times;
  times.reserve(answers.size());
  for (const auto& answer : answers) times.push_back(answer.turnaround);
  std::ranges::sort(times);
  const auto usual = times[times.size() / 2];
  // The middle half, so that one hiccup of the host does not count.
  const auto spread = times[times.size() * 3 / 4] - times[times.size() / 4];
  if (2 * spread >= shortest_tick) bench.tick = tick_of(answers, times.back());

  bench.report.state(Topic::turnaround,
                     fmt::format("usually {}, from {} to {}; {}", in_words(usual), in_words(times.front()),
                                 in_words(times.back()),
                                 missed > 0 ? losses : fmt::format("all {} reads were answered", asked)));
  bench.report.state(Topic::buffer, service_in_words(bench, usual, spread));
  const auto slowest = std::max(times.back(), bench.tick.value_or(Duration{}));
  bench.link.set_slowest_turnaround(slowest);
  advise_on_timeout(bench, slowest);

  if (bench.link.echoes() == bench.bus.serial.echo) return;
  const char* echo =
      bench.link.echoes() ? "the adapter hears what it sends" : "the adapter does not hear what it sends";
  bench.report.state(Topic::echo, echo);
  bench.report.suggest({"echo", bench.link.echoes() ? "true" : "false", echo, true});
}

}  // namespace panelgate::verify
