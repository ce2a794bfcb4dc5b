#include "engine/bus/receiver.hpp"

#include <algorithm>

namespace panelgate::bus {
namespace {

using Kind = panels::Parsed::Kind;

/// Longer than any panel's frame.
constexpr std::size_t longest_partial = 2048;
constexpr std::size_t most_echoes = 256;

}  // namespace

void Receiver::expect_echo(Bytes frame, TimePoint deadline) {
  if (echoes_.size() == most_echoes) echoes_.pop_front();
  echoes_.push_back({std::move(frame), deadline});
}

void Receiver::expire_echoes(TimePoint now) {
  while (next_echo_deadline() <= now) drop_echo();
}

void Receiver::drop_echo() {
  echoes_.pop_front();
  handlers_.on_echo_missing(echoes_.empty());
}

void Receiver::reset() {
  echoes_.clear();
  buffer_.clear();
}

void Receiver::receive(ByteView bytes) {
  buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
  scan(false);
}

Receiver::Found Receiver::find_echo(ByteView bytes) const {
  bool incomplete = false;
  for (std::size_t index = 0; index < echoes_.size(); ++index) {
    const auto& frame = echoes_[index].frame;
    const auto common = std::min(frame.size(), bytes.size());
    if (!std::ranges::equal(bytes.first(common), ByteView(frame).first(common))) continue;
    if (common == frame.size()) return {{Kind::frame, common}, index, true};
    incomplete = true;
  }
  return {{incomplete ? Kind::incomplete : Kind::not_mine}};
}

Receiver::Found Receiver::find_frame(ByteView bytes, bool final) const {
  auto echo = find_echo(bytes);
  if (echo.echo && !doubts_echo_) return echo;
  bool incomplete = false;
  for (std::size_t index = 0; index < protocols_.size(); ++index) {
    auto parsed = protocols_[index]->parse(bytes);
    // What is left of a damaged frame must not pass for one that only silence ends.
    if (parsed.kind == Kind::incomplete && final && !follows_garbage_)
      parsed = protocols_[index]->parse_at_silence(bytes);
    if (parsed.kind == Kind::frame) return {std::move(parsed), index};
    incomplete |= parsed.kind == Kind::incomplete;
  }
  if (incomplete && !final) return {{Kind::incomplete}};
  return echo;
}

void Receiver::scan(bool final) {
  const Bytes received = std::exchange(buffer_, {});
  ByteView rest = received;
  std::size_t garbage = 0;
  const auto report_garbage = [&] {
    if (garbage > 0) handlers_.on_garbage({rest.data() - garbage, garbage});
    garbage = 0;
  };
  while (!rest.empty()) {
    const auto found = find_frame(rest, final);
    if (found.parsed.kind == Kind::incomplete && !final && rest.size() < longest_partial) break;
    follows_garbage_ = found.parsed.kind != Kind::frame;
    if (follows_garbage_) {
      rest = rest.subspan(1);
      ++garbage;
      continue;
    }
    report_garbage();
    if (found.echo) {
      for (std::size_t skipped = 0; skipped < found.index; ++skipped) drop_echo();
      echoes_.pop_front();
      doubts_echo_ = false;
      handlers_.on_echo();
    } else {
      handlers_.on_message(found.index, found.parsed.message, rest.first(found.parsed.size));
    }
    rest = rest.subspan(found.parsed.size);
  }
  holds_end_of_garbage_ = garbage > 0 && rest.size() == 1;
  report_garbage();
  buffer_.assign(rest.begin(), rest.end());
}

}  // namespace panelgate::bus
