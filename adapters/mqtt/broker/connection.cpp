#include "adapters/mqtt/broker/connection.hpp"

#include <iterator>
#include <utility>

#include "adapters/mqtt/broker/diagnosis.hpp"
#include "adapters/mqtt/broker/worker.hpp"

namespace panelgate::mqtt {
namespace {

/// Waking the loop costs more than handling a message, so messages this close together are taken in batches.
constexpr std::chrono::microseconds gathering_time{500};

}  // namespace

Connection::Connection(io::EventLoop& loop, Handlers handlers)
    : handlers_(std::move(handlers)),
      mailbox_(loop, 1),
      gathering_timer_(loop, [this] { collect(); }),
      exchange_(std::make_shared<Exchange>()) {
  exchange_->wake_loop = [this, sender = mailbox_.sender()] { sender.try_send([this] { collect(); }); };
}

Connection::~Connection() {
  close({});
  std::unique_lock lock(exchange_->mutex);
  exchange_->quitting = true;
  exchange_->changed.notify_all();
  exchange_->changed.wait_for(lock, parting_limit + disconnect_limit, [&] { return !exchange_->parting; });
}

void Connection::open(Target target) {
  close({});
  if (!std::exchange(worker_started_, true)) {
    prepare_tls();
    worker_.run([exchange = exchange_] { keep_connected(exchange); });
  }
  const std::lock_guard lock(exchange_->mutex);
  exchange_->target = std::move(target);
  exchange_->changed.notify_all();
}

void Connection::close(Messages last_words) {
  const std::lock_guard lock(exchange_->mutex);
  hand_over(last_words);
  if (std::exchange(exchange_->link, 0) != 0) exchange_->parting = true;
  link_ = 0;
  exchange_->target.reset();
  ++exchange_->order;
  exchange_->inbox.take();
  exchange_->fault.reset();
  exchange_->changed.notify_all();
}

std::size_t Connection::room() {
  const std::lock_guard lock(exchange_->mutex);
  if (link_ == 0 || link_ != exchange_->link) return 0;
  exchange_->room_wanted = exchange_->in_flight > Exchange::refill_level;
  return exchange_->room_wanted ? 0 : Exchange::window - exchange_->in_flight;
}

void Connection::send(Messages messages) {
  if (messages.empty()) return;
  {
    const std::lock_guard lock(exchange_->mutex);
    hand_over(messages);
  }
  exchange_->changed.notify_all();
}

/// With the mutex held.
void Connection::hand_over(Messages& messages) {
  if (link_ == 0 || link_ != exchange_->link) return;
  exchange_->in_flight += messages.size();
  auto& outgoing = exchange_->outgoing;
  outgoing.insert(outgoing.end(), std::move_iterator(messages.begin()), std::move_iterator(messages.end()));
}

void Connection::collect() {
  const auto now = std::chrono::steady_clock::now();
  std::unique_lock lock(exchange_->mutex);
  exchange_->loop_told = false;
  const auto messages = exchange_->inbox.take();
  const auto fault = std::exchange(exchange_->fault, std::nullopt);
  const auto refusal = std::exchange(exchange_->refusal, std::nullopt);
  const bool untuned = std::exchange(exchange_->untuned, false);
  const auto link = exchange_->link;
  const bool has_room = exchange_->room_wanted && exchange_->in_flight <= Exchange::refill_level;
  if (has_room) exchange_->room_wanted = false;
  superseded_ = exchange_->inbox.superseded();
  const bool gathering = !messages.empty() && (exchange_->gathering || now - last_receipt_ < gathering_time);
  exchange_->gathering = gathering;
  lock.unlock();

  if (!messages.empty()) last_receipt_ = now;
  gathering_timer_.expire_at(gathering ? now + gathering_time : never);
  for (const auto& message : messages) handlers_.received(message);
  if (untuned && untuned_warnings_.admit(now)) {
    log::warning(
        "mqtt: cannot find the broker's socket to set its TCP options; messages may be 40 ms late, and an "
        "event may arrive after an outage");
  }
  if (refusal) handlers_.refused(*refusal);
  if (fault) handlers_.failed(*fault);
  if (std::exchange(link_, link) != link && link != 0) handlers_.connected();
  if (has_room) handlers_.room();
}

}  // namespace panelgate::mqtt
