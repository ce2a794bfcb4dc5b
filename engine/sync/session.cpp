#include "engine/sync/session.hpp"

#include <algorithm>

#include "adapters/panels/protocols.hpp"

namespace panelgate::sync {
namespace {

using Outcome = Exchange::Outcome;

const ProtocolKind& kind_of_panel(const Plant& plant, PanelId panel) {
  return *find_protocol(plant.map().panels[panel].protocol);
}

}  // namespace

Session::Session(Plant& plant, PanelId panel, std::span<const PointId> points)
    : protocol_(kind_of_panel(plant, panel).make(plant.map().panels[panel].options)),
      context_(plant, panel, *protocol_),
      mirror_(std::make_unique<Mirror>(context_, make_plan(plant.map(), panel, *protocol_, points))),
      router_(context_, kind_of_panel(plant, panel), commands_, saver_,
              {.rewrite =
                   [this](PointId point) {
                     mirror_->rewrite(point);
                     painting_a_command_ |= !mirror_->is_current(point);
                   },
               .disturbed = [this] { mirror_->rewrite_outputs(); }}) {
  mirror_->repaint();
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
  if (!is_settled()) context_.plant.set_online(context_.panel, false);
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
      static_cast<std::uint32_t>(mirror_->widgets_waiting());
}

void Session::link_opened() {
  presence_.lose_link();
  if (!protocol_->traits().broadcast) return;
  presence_.answer();
  come_online();
}

void Session::link_closed() {
  exchange_.link_closed();
  presence_.lose_link();
  go_offline("its bus is closed");
}

TimePoint Session::advance() {
  const auto now = context_.now();
  auto& gauges = context_.plant.panel_gauges(context_.panel);
  if (std::exchange(touches_seen_, gauges.touches) != gauges.touches) saver_.touch(now);
  const auto dimmed = saver_.level(now);
  gauges.screen_saver_active = dimmed.has_value();
  return std::min(mirror_->advance(dimmed), dimmed ? never : saver_.dims_at());
}

TimePoint Session::ready_at(Lane lane) const {
  if (presence_.in_doubt())
    return lane == (is_present() ? Lane::polls : Lane::probe) ? presence_.next_probe() : never;
  // A panel that has just returned is read before anything is written over.
  if (!is_settled() && lane != Lane::urgent && lane != Lane::polls) return never;
  if (exchange_.has_next_part(lane)) return TimePoint{};
  const auto reads = exchange_.is_reading() ? never : mirror_->read_ready_at(lane);
  const auto writes = is_settled() ? mirror_->write_ready_at(lane) : never;
  if (lane != Lane::urgent) return std::min(reads, writes);
  if (mirror_->has_button_to_clear() || !follow_up_.empty()) return TimePoint{};
  return std::min({reads, writes, painting_a_command_ ? never : commands_.ready_at()});
}

std::optional<Transmission> Session::take(Lane lane, bool half_duplex) {
  last_write_.reset();
  const bool is_for_values = lane == Lane::urgent && mirror_->is_replacing_witness();
  auto transmission = choose(lane, half_duplex);
  if (transmission) {
    ++context_.stamp;
    transmission->is_for_values = is_for_values;
  }
  const auto& panel = context_.config();
  if (painting_a_command_ && shows(panel.page_point()) && shows(panel.backlight_point()))
    painting_a_command_ = false;
  publish_gauges();
  return transmission;
}

std::optional<Transmission> Session::choose(Lane lane, bool half_duplex) {
  if (presence_.in_doubt()) {
    // A probe can interrupt a long read, which then counts as unanswered.
    if (const auto reading = exchange_.cancel_read()) finish_reading(*reading, false);
    return exchange_.read(status_query(protocol_->traits()));
  }
  if (exchange_.has_next_part(lane)) return exchange_.next_part();
  if (lane == Lane::urgent) return choose_urgent(half_duplex);
  return lane == Lane::values || lane == Lane::bulk ? send_write(lane, half_duplex) : send_read(lane);
}

std::optional<Transmission> Session::choose_urgent(bool half_duplex) {
  if (auto frame = mirror_->take_button_clearing()) return exchange_.write(std::move(*frame), half_duplex);
  if (!follow_up_.empty()) return exchange_.write(std::exchange(follow_up_, {}), half_duplex);
  if (auto write = is_settled() ? send_write(Lane::urgent, half_duplex) : std::nullopt) return write;
  // Commands and urgent reads take turns.
  const bool can_read = !exchange_.is_reading() && mirror_->read_ready_at(Lane::urgent) != never;
  if (!std::exchange(command_had_last_turn_, false) || !can_read) {
    if (auto step = send_step(half_duplex)) {
      command_had_last_turn_ = true;
      return step;
    }
  }
  return can_read ? send_read(Lane::urgent) : std::nullopt;
}

std::optional<Transmission> Session::send_write(Lane lane, bool half_duplex) {
  auto paint = mirror_->take_write(lane, router_.has_settings());
  if (!paint) return std::nullopt;
  last_write_ = paint->range;
  return exchange_.write(std::move(paint->frame), half_duplex);
}

std::optional<Transmission> Session::send_step(bool half_duplex) {
  const auto* step = painting_a_command_ ? nullptr : commands_.take();
  if (step == nullptr) return std::nullopt;
  auto transmission = exchange_.command(*step, half_duplex);
  if (!transmission.timeout) commands_.finish_step({});
  return transmission;
}

std::optional<Transmission> Session::send_read(Lane lane) {
  const auto query = mirror_->take_read(lane);
  return query ? std::optional(exchange_.read(*query)) : std::nullopt;
}

bool Session::receive(const Message& message) {
  const Plant::Batch batch(context_.plant);
  const auto now = context_.now();
  if (!is_present() && now - last_heard_ > timing::oldest_press) mirror_->lose_track_of_buttons();
  last_heard_ = now;

  const auto outcome = exchange_.receive(message);
  outcome.was_awaited() ? note_answer() : take_unasked(message, outcome.kind == Outcome::Kind::late_reply);
  if (outcome.kind == Outcome::Kind::read) finish_reading(*outcome.reading, true);
  if (outcome.kind == Outcome::Kind::command) commands_.finish_step(outcome.answer);
  handle_reboot();
  publish_gauges();
  return outcome.was_awaited();
}

void Session::note_answer() {
  if (!is_present()) mirror_->restart_polls(context_.now());
  if (const auto range = std::exchange(unanswered_, std::nullopt)) {
    // If it has missed nothing else, the address may be at fault.
    if (presence_.misses() == 1) mirror_->unanswered(*range);
    mirror_->read_was_lost();
  }
  presence_.answer();
}

void Session::take_unasked(const Message& message, bool is_late_reply) {
  if (!is_present()) presence_.probe_now();
  if (const auto* touch = std::get_if<Touch>(&message.meaning)) return mirror_->touched(*touch);
  if (std::holds_alternative<Booted>(message.meaning)) return mirror_->booted();
  const auto* contents = std::get_if<Contents>(&message.meaning);
  if (contents == nullptr) return;
  if (is_late_reply) return mirror_->late_reply(*contents);
  if (contents->location == protocol_->traits().status_location) return mirror_->hurry_polls();
  mirror_->uploaded(*contents);
}

void Session::finish_reading(const Reading& reading, bool answered) {
  if (answered && !reading.query.status) {
    mirror_->read(reading);
  } else if (const auto status = answered ? protocol_->status(reading.bytes) : std::nullopt) {
    take_status(*status, reading.stamp);
  }
  handle_reboot();
  if (!mirror_->finish_query(reading.query, answered, presence_.state() == Presence::State::returning))
    return;
  handle_reboot();
  if (presence_.state() == Presence::State::returning) come_online();
}

void Session::take_status(const Status& status, Stamp stamp) {
  mirror_->read_run_time(status.uptime, stamp);
  // After a reboot the page is the project's first, and not one that the operator has turned to.
  handle_reboot();
  mirror_->read_page(status.page, stamp);

  auto& gauges = context_.plant.panel_gauges(context_.panel);
  gauges.touch_down = status.pen && status.pen->down;
  if (status.pen) {
    gauges.touch_x = status.pen->x;
    gauges.touch_y = status.pen->y;
    saver_.touch(context_.now());
  }
  follow_up_ = status.follow_up;
}

void Session::time_out(Duration least_probe_rest) {
  const auto outcome = exchange_.time_out();
  if (outcome.kind == Outcome::Kind::command) {
    const Reply no_answer{Reply::Outcome::timeout,
                          "timeout: the panel did not answer, and may or may not have done it"};
    outcome.failed ? commands_.fail_step(no_answer) : commands_.finish_step({});
  }
  if (!outcome.failed) return;
  if (outcome.kind == Outcome::Kind::write) last_frame_lost();
  if (outcome.kind == Outcome::Kind::read) {
    if (!outcome.reading->query.status) unanswered_ = outcome.reading->query.range;
    finish_reading(*outcome.reading, false);
  }
  ++context_.counters.timeouts;
  presence_.miss(context_.now(), least_probe_rest);
  if (!is_present() && presence_.misses() >= Presence::misses_until_absent) {
    go_offline("it does not answer; check its power, wiring, baud rate, address and CRC setting");
  }
  publish_gauges();
}

void Session::last_frame_lost() {
  if (const auto range = std::exchange(last_write_, std::nullopt)) mirror_->write_lost(*range);
}

void Session::handle_reboot() {
  const auto evidence = mirror_->take_reboot();
  if (evidence.empty()) return;
  const auto now = context_.now();
  ++context_.counters.reboots;
  if (const auto more = reboot_log_.admit(now)) {
    log::info("panel {} is repainted, as after a reboot: {}{}", context_.config().name, evidence, *more);
  }
  saver_.touch(now);
  if (presence_.state() == Presence::State::returning) return come_online();
  // The repaint comes before the next poll, which could only find the panel's defaults.
  const auto repaint_time = timing::repaint_frames_before_poll * protocol_->traits().frame_interval;
  mirror_->restart_polls(now + std::max(status_interval(context_.config()), repaint_time));
  if (is_settled()) router_.restore_settings();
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
  exchange_.cancel_all_reads();
  unanswered_.reset();
  follow_up_.clear();
  commands_.fail_all(offline_reply());
  if (context_.last_problem != why && (context_.plant.panel(context_.panel).online || !ever_online_)) {
    log::warning("panel {} is offline: {}", context_.config().name, why);
  }
  context_.last_problem = why;
  context_.plant.set_online(context_.panel, false);
}

}  // namespace panelgate::sync
