#include "engine/sync/command_queue.hpp"

namespace panelgate::sync {

void CommandQueue::push(Start start, ReplyHandler on_reply) {
  if (pending_.size() >= capacity) {
    return on_reply({Reply::Outcome::queue_full,
                     fmt::format("queue full: {} commands are already waiting for the panel", capacity)});
  }
  pending_.push_back({std::move(start), std::move(on_reply)});
}

void CommandQueue::fail_all(const Reply& reply) {
  step_.reset();
  for (const auto& pending : std::exchange(pending_, {})) pending.on_reply(reply);
}

TimePoint CommandQueue::ready_at() const {
  if (step_) return step_due_;
  return pending_.empty() ? never : TimePoint{};
}

const Step* CommandQueue::take() {
  if (!step_ && !pending_.empty()) proceed(pending_.front().start());
  if (!step_ || step_due_ > context_.now()) return nullptr;
  step_due_ = never;
  return &*step_;
}

void CommandQueue::finish_step(const Message& answer) {
  if (step_) proceed(step_->then ? step_->then(answer) : Reply{});
}

void CommandQueue::fail_step(const Reply& reply) {
  if (step_) proceed(reply);
}

void CommandQueue::proceed(Step::Next next) {
  auto* step = std::get_if<Step>(&next);
  if (step != nullptr && step->is_answer && context_.traits().broadcast) {
    next = Reply{Reply::Outcome::unsupported, "unsupported: a broadcast is never answered"};
  } else if (step != nullptr) {
    step_due_ = context_.now() + step->pause_before;
    step_ = std::move(*step);
    return;
  }
  step_.reset();
  const auto on_reply = std::move(pending_.front().on_reply);
  pending_.pop_front();
  on_reply(std::get<Reply>(next));
}

}  // namespace panelgate::sync
