// The session's life and its presence. Sending is in session_send.cpp, receiving in session_receive.cpp.
#include "engine/sync/session.hpp"

#include <algorithm>

#include "adapters/panels/protocols.hpp"

namespace panelgate::sync {
namespace {

const ProtocolKind& kind_of_panel(const Plant& plant, PanelId panel) {
  return *find_protocol(plant.map().panels[panel].protocol);
}

}  // namespace

Session::Session(Plant& plant, PanelId panel, std::span<const PointId> points)
    : protocol_(kind_of_panel(plant, panel).make(plant.map().panels[panel].options)),
      context_(plant, panel, *protocol_),
      mirror_(std::make_unique<Mirror>(context_, make_plan(plant.map(), panel, *protocol_, points))),
      commands_(context_),
      router_(context_, kind_of_panel(plant, panel), commands_, saver_,
              {.insist =
                   [this](PointId point) {
                     mirror_->insist(point);
                     painting_a_command_ = !mirror_->is_current(point) || painting_a_command_;
                   },
               .disturbed = [this] { mirror_->rewrite_outputs(); }}),
      acknowledgements_(protocol_->traits().acknowledgement) {
  mirror_->forget_and_repaint();
}

Session::~Session() {
  commands_.fail_all(offline_reply());
}

void Session::rebind(PanelId panel, std::span<const PointId> points) {
  context_.panel = panel;
  const auto before = std::exchange(
      mirror_,
      std::make_unique<Mirror>(context_, make_plan(context_.plant.map(), panel, *protocol_, points)));
  mirror_->inherit(*before);
}

void Session::start() {
  if (presence_.state() != Presence::State::present) context_.plant.set_online(context_.panel, false);
  publish_gauges();
}

bool Session::point_written(const Write& write) {
  const bool sampled = mirror_->point_written(write);
  const auto waiting = context_.plant.panel(context_.panel).widgets_waiting;
  publish_gauges();
  return sampled || waiting != context_.plant.panel(context_.panel).widgets_waiting;
}

void Session::point_went_stale(PointId point) {
  mirror_->point_went_stale(point);
  publish_gauges();
}

void Session::publish_gauges() {
  context_.plant.panel_gauges(context_.panel).widgets_waiting =
      static_cast<std::uint32_t>(mirror_->painter().waiting());
}

void Session::link_opened() {
  presence_.lose_link();
  if (!protocol_->traits().broadcast) return;
  presence_.answer();
  come_online();
}

void Session::link_closed() {
  stop_waiting();
  presence_.lose_link();
  go_offline("its bus is closed");
}

TimePoint Session::advance() {
  const auto now = context_.now();
  auto& gauges = context_.plant.panel_gauges(context_.panel);
  if (std::exchange(touches_seen_, gauges.touches) != gauges.touches) saver_.touch(now);
  const auto dimmed = saver_.level(now);
  gauges.screen_saver_active = dimmed.has_value();
  mirror_->painter().dim(dimmed);
  mirror_->set_has_settings(router_.has_settings());
  mirror_->curves().advance();
  return std::min(mirror_->curves().next_deadline(), dimmed ? never : saver_.dims_at());
}

void Session::come_online() {
  presence_.settle();
  // Writes of the last moments before an outage are lost, and not every reboot leaves a trace.
  if (std::exchange(ever_online_, true)) mirror_->rewrite_outputs();
  router_.restore_settings();
  context_.last_problem.clear();
  log::info("panel {} is online", context_.config().name);
  context_.plant.set_online(context_.panel, true);
}

void Session::go_offline(std::string_view why) {
  reading_.reset();
  resting_audit_.reset();
  unanswered_.reset();
  follow_up_.clear();
  commands_.fail_all(offline_reply());
  if (context_.last_problem != why && (context_.plant.panel(context_.panel).online || !ever_online_)) {
    log::warning("panel {} is offline: {}", context_.config().name, why);
  }
  context_.last_problem = why;
  context_.plant.set_online(context_.panel, false);
}

void Session::rebooted(std::string_view evidence) {
  ++context_.counters.reboots;
  if (const auto more = reboot_log_.admit(context_.now())) {
    log::info("panel {} is repainted, as after a reboot: {}{}", context_.config().name, evidence, *more);
  }
  mirror_->forget_and_repaint();
  saver_.touch(context_.now());
  if (presence_.state() == Presence::State::returning) return come_online();
  // The repaint comes before the next poll, which could only find the panel's defaults.
  mirror_->poller().restart(
      context_.now() + std::max(status_interval(context_.config()), 5 * protocol_->traits().frame_interval));
  if (presence_.state() == Presence::State::present) router_.restore_settings();
}

void Session::act_on_verdict() {
  if (const auto evidence = mirror_->judge().take_reboot(); !evidence.empty()) rebooted(evidence);
}

}  // namespace panelgate::sync
