#include "adapters/mqtt/outbox.hpp"

#include "adapters/mqtt/topics.hpp"
#include "support/json/messages.hpp"

namespace panelgate::mqtt {
namespace {

/// Reloads during an outage could otherwise add to them for ever.
constexpr std::size_t max_erasures = 300'000;

}  // namespace

void Outbox::open() {
  open_ = true;
  for (PanelId panel = 0; panel < plant_.map().panels.size(); ++panel) statuses_.insert(panel);
  repeat_discovery();
  repeat_online();
}

void Outbox::close() {
  open_ = false;
  dropped_ += events_.size() + answers_.size();
  events_.clear();
  answers_.clear();
}

void Outbox::add_event(const Event& event) {
  const auto& map = plant_.map();
  if (open_ && event.point && events_.size() < max_news / 2) {
    // Whoever acts on the event should already have the value that it left behind.
    Messages state;
    states_.take_now(state, *event.point);
    for (auto& message : state) events_.push_back({std::move(message), never});
  }
  add_news(events_, {panel_topic(map, event.panel, "event"), json::print(json::from_event(map, event)), 1},
           max_news);
}

void Outbox::erase(std::string topic) {
  if (erasures_.size() < max_erasures) erasures_.insert(std::move(topic));
}

void Outbox::repeat_online() {
  online_after_ = states_.queued();
}

void Outbox::repeat_discovery() {
  discovery_.resend_all(plant_.map());
  // New entities get nothing from the broker for states that are not retained.
  states_.resend_all();
}

void Outbox::follow(const MapChange& change) {
  const auto& map = plant_.map();
  for (auto& topic : states_.follow(change)) erase(std::move(topic));
  for (auto& topic : discovery_.follow(map)) erase(std::move(topic));
  if (online_after_) repeat_online();

  const auto waiting = std::exchange(statuses_, {});
  if (!map.mqtt) {
    erasures_.clear();
    return;
  }
  for (PanelId panel = 0; panel < map.panels.size(); ++panel) statuses_.insert(panel);
  if (!change.before.mqtt) return;
  for (PanelId then = 0; then < change.panel_now.size(); ++then) {
    const auto now = change.panel_now[then];
    if (!now || change.before.mqtt->prefix != map.mqtt->prefix) {
      erase(panel_topic(change.before, then, "status"));
    } else if (!waiting.contains(then)) {
      statuses_.erase(*now);
    }
  }
}

void Outbox::take(Messages& out, std::size_t limit) {
  if (!open_) return;
  const auto& map = plant_.map();
  // Erasures go first, since a later reload may have brought their topics back.
  while (!erasures_.empty() && out.size() < limit) {
    out.push_back(erasure(std::move(erasures_.extract(erasures_.begin()).value())));
  }
  while (!statuses_.empty() && out.size() < limit) {
    const auto panel = statuses_.extract(statuses_.begin()).value();
    out.push_back(status_message(panel_topic(map, panel, "status"), plant_.panel(panel).online));
  }
  take_news(events_, out, limit);
  if (out.size() >= limit) return;
  // Half of the room at most, so that no flood of commands starves the states.
  take_news(answers_, out, limit - (limit - out.size()) / 2);
  if (!discovery_.take(map, out)) return;  // An entity must exist before its state is of use.
  states_.take(out, limit);
  if (online_after_ && states_.taken() >= *online_after_ && discovery_.idle()) {
    out.push_back(status_message(status_topic(map), true));
    online_after_.reset();
  }
}

TimePoint Outbox::next_deadline() const {
  if (!open_) return never;
  return answers_.empty() && discovery_.idle() ? states_.next_deadline() : plant_.now();
}

void Outbox::add_news(std::deque<News>& queue, Message message, std::size_t limit) {
  if (open_ && queue.size() < limit) {
    queue.push_back({std::move(message), plant_.now() + news_lifetime});
  } else {
    ++dropped_;
  }
}

void Outbox::take_news(std::deque<News>& queue, Messages& out, std::size_t limit) {
  for (; !queue.empty() && out.size() < limit; queue.pop_front()) {
    if (plant_.now() > queue.front().expiry) {
      ++dropped_;
    } else {
      out.push_back(std::move(queue.front().message));
    }
  }
}

}  // namespace panelgate::mqtt
