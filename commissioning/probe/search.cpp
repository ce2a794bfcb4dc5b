#include "commissioning/probe/search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "adapters/panels/command_spec.hpp"
#include "adapters/panels/protocols.hpp"
#include "commissioning/probe/line.hpp"

namespace panelgate::probe {
namespace {

constexpr std::uint16_t dgus2_version_vp = 0x000F;
constexpr std::uint16_t dgus2_backlight_vp = 0x0031;
/// DGUS I's variables end at 0x6FFF.
constexpr std::uint16_t dgus2_only_vp = 0xF000;
/// For a panel that has already answered once, so that one lost frame does not change the verdict.
constexpr unsigned follow_up_tries = 3;

/// Questions in one protocol, at one candidate's settings.
class Interview {
 public:
  Interview(Asker& asker, std::string_view protocol, const Candidate& candidate)
      : asker_(asker), kind_(*panels::find_protocol(protocol)), found_{candidate, std::string(protocol)} {
    Options options;
    if (candidate.crc) options.settings.emplace_back("crc", true);
    if (candidate.address && protocol != "dgus2")
      options.settings.emplace_back(protocol == "dgus" ? "header" : "address",
                                    std::int64_t{*candidate.address});
    protocol_ = kind_.make(options);
    timeout_ = protocol_->traits().reply_timeout;
  }

  /// The high byte of a DGUS variable.
  std::optional<std::uint8_t> read_variable(std::uint16_t vp, unsigned tries) {
    const Bytes head{0x83, static_cast<std::uint8_t>(vp >> 8), static_cast<std::uint8_t>(vp), 1};
    const auto read = protocol_->read({protocol_->traits().status_location.space, vp}, 1);
    const auto answer = ask(read.frame, tries, [&](const panels::Message& message) {
      return message.body.size() == head.size() + 2 &&
             std::equal(head.begin(), head.end(), message.body.begin());
    });
    return answer ? std::optional(answer->body[head.size()]) : std::nullopt;
  }

  bool answers_status(unsigned tries) {
    const panels::Traits& traits = protocol_->traits();
    const auto read = protocol_->read(traits.status_location, traits.status_units);
    const auto is_status = [&](const panels::Message& message) {
      const auto* contents = std::get_if<panels::Contents>(&message.meaning);
      return contents != nullptr && contents->location == traits.status_location;
    };
    return ask(read.frame, tries, is_status).has_value();
  }

  /// Noise can pass for one answer, and can change one, so it takes two that agree.
  std::optional<Found> confirm_version(unsigned first_tries) {
    auto version = ask_version(first_tries);
    for (unsigned round = 0; version && round < follow_up_tries; ++round) {
      if (std::exchange(version, ask_version(follow_up_tries)) != version) continue;
      found_.version = *version;
      return found_;
    }
    return std::nullopt;
  }

  const Found& found() const { return found_; }
  /// For questions that a slower kind of panel may answer too.
  void wait_as_long_as(const Interview& other) { timeout_ = other.timeout_; }

 private:
  std::optional<panels::Message> ask(ByteView frame, unsigned tries, const Asker::Test& is_answer) {
    for (; tries > 0; --tries) {
      if (auto answer = asker_.ask(*protocol_, frame, timeout_, is_answer)) return answer;
    }
    return std::nullopt;
  }

  std::optional<std::string> ask_version(unsigned tries) {
    const auto command = std::ranges::find(kind_.commands, "version", &panels::CommandSpec::name);
    const auto step = std::get<panels::Step>(protocol_->start(**command, {}));
    const auto answer = ask(step.frame, tries, step.is_answer);
    if (!answer) return std::nullopt;
    const auto reply = std::get<Reply>(step.then(*answer));
    const auto* text = std::get_if<std::string>(find_field(reply.result, "version"));
    return text != nullptr ? *text : "";
  }

  Asker& asker_;
  const panels::ProtocolKind& kind_;
  std::unique_ptr<panels::Protocol> protocol_;
  Duration timeout_{};
  Found found_;
};

// DGUS II must never get DGUS I's register commands, so the two are told apart by variable reads alone.
std::optional<Found> identify_dgus(Asker& asker, const Candidate& candidate, const Scope& scope) {
  Interview first(asker, "dgus", candidate);
  if (candidate.address != factory_header) return first.confirm_version(1);

  Interview second(asker, "dgus2", candidate);
  second.wait_as_long_as(first);
  const auto version = second.read_variable(dgus2_version_vp, 1);
  if (!version) return std::nullopt;
  if (!scope.has("dgus")) return second.confirm_version(follow_up_tries);

  // On DGUS I that word is an ordinary variable. It is read again, in case noise has blanked it.
  const auto is_blank = [](std::optional<std::uint8_t> byte) { return byte == 0x00 || byte == 0xFF; };
  if (is_blank(version) && is_blank(second.read_variable(dgus2_version_vp, follow_up_tries)))
    return first.confirm_version(follow_up_tries);

  const auto backlight = second.read_variable(dgus2_backlight_vp, follow_up_tries);
  if (!backlight) return std::nullopt;
  const bool has_system_space = backlight == 0x5A;
  if (!has_system_space && !scope.has("dgus2")) return first.confirm_version(follow_up_tries);
  if (!second.read_variable(dgus2_only_vp, follow_up_tries)) return first.confirm_version(follow_up_tries);

  auto found = second.confirm_version(follow_up_tries);
  if (found && !has_system_space)
    found->doubt = "It could also be DGUS I; if it is, probe again with --protocol dgus.";
  return found;
}

std::optional<Found> identify_xfd(Asker& asker, const Candidate& candidate, const Scope& scope,
                                  bool after_others) {
  // What came at another rate, or in another protocol, may have left it inside a frame. Our trailer ends
  // that.
  auto found =
      Interview(asker, scope.has("xfd") ? "xfd" : "sfd", candidate).confirm_version(after_others ? 2 : 1);
  if (found && scope.has("xfd") && scope.has("sfd"))
    found->doubt = "An SFD panel answers alike; if it is one, write `protocol: sfd` for its shorter frames.";
  return found;
}

std::optional<Found> identify_freeport(Asker& asker, const Candidate& candidate) {
  Interview interview(asker, "freeport", candidate);
  if (!interview.answers_status(1) || !interview.answers_status(follow_up_tries)) return std::nullopt;
  return interview.found();
}

/// The line must be at the candidate's rate.
/// `after_others`: the line last carried another family's frames, or another rate.
std::optional<Found> identify(Asker& asker, const Candidate& candidate, const Scope& scope,
                              bool after_others) {
  if (candidate.family == Family::dgus) return identify_dgus(asker, candidate, scope);
  if (candidate.family == Family::xfd) return identify_xfd(asker, candidate, scope, after_others);
  return identify_freeport(asker, candidate);
}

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
