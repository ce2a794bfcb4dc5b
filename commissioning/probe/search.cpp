#include "commissioning/probe/search.hpp"

#include <algorithm>
#include <deque>

#include "commissioning/probe/identify.hpp"

namespace panelgate::probe {
namespace {

/// Whether a panel with the `other` settings could share a bus with the one that was found.
bool could_be_neighbour(const Found& found, const Candidate& other) {
  const Candidate& own = found.settings;
  if (other.baud != own.baud || needs_own_bus(found) || other.family == Family::freeport) return false;
  if (other.family != own.family) return true;
  return own.address && other.address && own.address != other.address;
}

}  // namespace

bool needs_own_bus(const Found& found) {
  return found.protocol == "dgus2" || found.protocol == "freeport";
}

Findings search(Line& line, const Scope& scope, const Progress& progress, std::optional<Duration> timeout) {
  const std::vector<Candidate> order = search_order(scope);
  std::deque<Candidate> waiting(order.begin(), order.end());
  Asker asker(line, timeout);
  Findings findings;
  std::uint32_t baud = 0;
  std::optional<Candidate> last;
  for (std::size_t done = 0; !waiting.empty() && !asker.failure(); ++done) {
    const Candidate candidate = waiting.front();
    if (std::exchange(baud, candidate.baud) != candidate.baud && asker.set_baud(baud)) {
      findings.refused_bauds.push_back(baud);
      std::erase_if(waiting, [&](const Candidate& other) { return other.baud == baud; });
      continue;
    }
    if (progress.trying) progress.trying(candidate, done, done + waiting.size());
    waiting.pop_front();
    const bool after_others = !last || last->family != candidate.family || last->baud != candidate.baud;
    last = candidate;
    const auto found = identify(asker, candidate, scope, after_others);
    if (!found) continue;
    if (progress.found) progress.found(*found);
    findings.panels.push_back(*found);
    std::erase_if(waiting, [&](const Candidate& other) { return !could_be_neighbour(*found, other); });
  }
  findings.echo = asker.echoes();
  findings.stray_bytes = asker.stray_bytes();
  findings.failure = asker.failure();
  return findings;
}

}  // namespace panelgate::probe
