#include "commissioning/probe/asker.hpp"

#include <algorithm>

namespace panelgate::probe {
namespace {

/// An XFD version string with its framing is the longest.
constexpr std::size_t longest_answer = 48;
constexpr std::size_t most_bytes_kept = 1024;
/// Lets a panel on a half-duplex wire stop driving it.
constexpr auto turnaround = std::chrono::milliseconds(5);

struct Answer {
  panels::Message message;
  std::size_t start = 0;
  std::size_t size = 0;
};

std::optional<Answer> find_answer(const panels::Protocol& protocol, ByteView heard,
                                  const Asker::Test& is_answer) {
  for (std::size_t start = 0; start < heard.size(); ++start) {
    auto parsed = protocol.parse(heard.subspan(start));
    if (parsed.kind == panels::Parsed::Kind::frame && is_answer(parsed.message))
      return Answer{std::move(parsed.message), start, parsed.size};
  }
  return std::nullopt;
}

}  // namespace

std::optional<Error> Asker::set_baud(std::uint32_t baud) {
  serial_.baud = baud;
  return line_.set_baud(baud);
}

bool Asker::listen(TimePoint deadline, Bytes& heard) {
  if (failure_) return false;
  const bool overdue = line_.now() >= deadline;
  const auto bytes = line_.receive(deadline);
  if (!bytes) {
    failure_ = bytes.error();
    return false;
  }
  if (heard.size() > most_bytes_kept) {
    count_stray(heard.size() - longest_answer);
    heard.erase(heard.begin(), heard.end() - longest_answer);
  }
  heard.insert(heard.end(), bytes->begin(), bytes->end());
  return !overdue && !bytes->empty();
}

void Asker::count_stray(std::size_t bytes) {
  if (bytes != 0) stray_bytes_[serial_.baud] += bytes;
}

std::optional<panels::Message> Asker::ask(const panels::Protocol& protocol, ByteView frame,
                                          Duration usual_timeout, const Test& is_answer) {
  Bytes heard;
  while (listen(quiet_until_, heard)) {
  }
  count_stray(std::exchange(heard, {}).size());
  if (!failure_) failure_ = line_.send(frame);

  const TimePoint sent = line_.now();
  const TimePoint deadline =
      sent + serial_.wire_time(frame.size() + longest_answer) + timeout_.value_or(usual_timeout);
  std::optional<Answer> answer;
  for (bool more = true; more && !answer;) {
    more = listen(deadline, heard);
    answer = find_answer(protocol, heard, is_answer);
  }
  quiet_until_ = std::max(sent + protocol.traits().frame_interval, answer ? line_.now() + turnaround : sent);

  const ByteView before_answer = ByteView(heard).first(answer ? answer->start : heard.size());
  const std::size_t echo_size = std::ranges::search(before_answer, frame).size();
  ++asked_;
  if (echo_size != 0) ++echoed_;
  count_stray(heard.size() - echo_size - (answer ? answer->size : 0));
  if (!answer) return std::nullopt;
  return std::move(answer->message);
}

}  // namespace panelgate::probe
