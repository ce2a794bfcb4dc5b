#include "adapters/modbus/master/device.hpp"

#include <algorithm>
#include <utility>

#include "adapters/modbus/master/blocks.hpp"

namespace panelgate::modbus::master {
namespace {

/// One lost frame is ordinary on a serial line.
constexpr unsigned silences_until_offline = 2;

/// Devices differ in which of these they give for an address that they lack or a read that is too long.
bool may_depend_on_the_block(Exception exception) {
  return exception == Exception::illegal_address || exception == Exception::illegal_value ||
         exception == Exception::device_failure;
}

std::optional<std::pair<Block, Block>> smaller_reads(const Block& block, Exception exception) {
  if (!may_depend_on_the_block(exception)) return std::nullopt;
  // Exception 03 is about the count. Any other, for so few registers, is about the addresses.
  constexpr std::uint32_t modest_size = 16;
  return split(block, exception == Exception::illegal_value ? 1 : modest_size);
}

/// Repeating a release cannot double a press, and losing it would leave the button held down.
constexpr unsigned repeats_of_a_release = 2;
constexpr Duration pause_after_refusal = std::chrono::milliseconds(100);

bool has_same_words(const PointConfig& before, const PointConfig& now) {
  auto place = *before.poll();
  place.device = now.poll()->device;
  return place == *now.poll() && before.type == now.type && before.register_count() == now.register_count();
}

}  // namespace

bool WriteQueue::push(PendingWrite write) {
  auto& tally = tallies_[write.point];
  if (tally.last != nullptr && !tally.last->started && !tally.last->is_press && !write.is_press) {
    for (std::size_t word = 0; word < write.unsent.size(); ++word) {
      if (tally.last->unsent[word]) write.unsent[word] = true;
    }
    *tally.last = std::move(write);
    return true;
  }
  if (tally.writes >= most_for_a_point) return false;
  tally = {tally.writes + 1, &writes_.emplace_back(std::move(write))};
  return true;
}

PendingWrite WriteQueue::pop() {
  auto write = std::move(writes_.front());
  writes_.pop_front();
  if (--tallies_[write.point].writes == 0) tallies_.erase(write.point);
  return write;
}

void WriteQueue::renumber(const std::function<std::optional<PointId>(PointId)>& new_id) {
  tallies_.clear();
  for (auto& write : std::exchange(writes_, {})) {
    if (const auto point = new_id(write.point)) {
      write.point = *point;
      push(std::move(write));
    }
  }
}

void Device::follow(const DeviceConfig& config, const std::vector<PointId>& points, const MapChange* change) {
  const auto former = std::exchange(targets_, {});
  index_of_.clear();
  points_changed_ = true;
  for (const auto point : points) {
    index_of_[point] = targets_.size();
    targets_.push_back({point, extent_of(plant_.map().points[point], *plant_.map().points[point].poll())});
  }
  // A point carries on only where its words still mean the same.
  const auto survivor = [&](PointId old) -> std::optional<PointId> {
    const auto point = change->point_now[old];
    if (!point || !index_of_.contains(*point)) return std::nullopt;
    return has_same_words(change->before.points[old], plant_.map().points[*point]) ? point : std::nullopt;
  };
  // A write is for the device's address, so it also outlasts a change of name.
  const auto same_address = [&](PointId old) -> std::optional<PointId> {
    if (const auto point = survivor(old)) return point;
    const auto found = std::ranges::find_if(points, [&](PointId point) {
      return has_same_words(change->before.points[old], plant_.map().points[point]);
    });
    return found == points.end() ? std::nullopt : std::optional(*found);
  };
  for (const auto& old : former) {
    if (const auto point = survivor(old.point)) target_of(*point).words = old.words;
  }
  if (task_ == Task::write && !same_address(writes_.front().point)) task_ = Task::none;
  writes_.renumber([&](PointId old) {
    const auto point = same_address(old);
    if (!point)
      log::warning("{}: a reload changed it before its value was written", change->before.path_of(old));
    return point;
  });
  for (auto& [old, reason] : std::exchange(rejections_, {})) {
    if (const auto point = survivor(old)) rejections_[*point] = std::move(reason);
  }

  const bool same_reads = config.max_gap == config_.max_gap &&
                          std::ranges::equal(former, targets_, {}, &Target::extent, &Target::extent);
  config_ = config;
  next_sweep_ = std::min(next_sweep_, plant_.now() + config.every);
  if (same_reads) return;
  plan();
  next_sweep_ = plant_.now();
  if (task_ == Task::read) task_ = Task::none;
}

void Device::plan() {
  std::vector<Extent> extents;
  extents.reserve(targets_.size());
  for (const auto& target : targets_) extents.push_back(target.extent);
  blocks_ = plan_blocks(extents, config_.max_gap);
  cursor_.reset();
  merge_again_ = false;
}

void Device::queue_write(const Write& write) {
  const auto point = write.point;
  const auto& config = plant_.map().points[point];
  const auto& state = plant_.point(point);
  auto& target = target_of(point);
  target.gathered.clear();
  std::vector<bool> unsent(target.extent.size);
  for (std::uint32_t word = 0; word < unsent.size(); ++word) {
    unsent[word] = !write.part || write.part->contains(word / target.extent.element_size);
  }
  const bool is_press = state.origin == Origin::panel && !config.buttons.empty();
  const bool is_momentary =
      config.has_button(ButtonConfig::Mode::pulse) || config.has_button(ButtonConfig::Mode::hold);
  const auto repeats = is_press && is_momentary && state.raw == Value(0) ? repeats_of_a_release : 0;
  if (!writes_.push(
          {point, words_of(config, *config.poll(), *state.raw), std::move(unsent), is_press, repeats})) {
    reject_write(point, "too many presses are waiting for the device");
  }
}

void Device::reject_write(PointId point, std::string reason) {
  rejections_[point] = std::move(reason);
}

void Device::settle() {
  if (std::exchange(points_changed_, false) && is_offline()) mark_all_stale();
  for (const auto& [point, reason] : std::exchange(rejections_, {})) fail_write(point, reason);
}

TimePoint Device::read_due() const {
  if (blocks_.empty()) return never;
  if (is_offline()) return std::max(hold_until_, next_probe_);
  return cursor_ ? hold_until_ : std::max(hold_until_, next_sweep_);
}

TimePoint Device::write_due() const {
  return writes_.empty() ? never : hold_until_;
}

Request Device::begin_read() {
  if (!cursor_) {
    if (merge_again_) plan();
    cursor_ = 0;
    // Sweeps keep their rhythm, but those that were missed are not made up for.
    next_sweep_ += config_.every;
    if (next_sweep_ <= plant_.now()) next_sweep_ = plant_.now() + config_.every;
  }
  const auto& block = blocks_[*cursor_];
  task_ = Task::read;
  return request_ = read_request(config_.unit, block.table(), block.address(), block.count());
}

Request Device::begin_write() {
  auto& write = writes_.front();
  const auto& extent = target_of(write.point).extent;
  write.started = true;
  task_ = Task::write;
  // Few devices have function 0x16, so a bit goes into its register as that is now, not as last polled.
  if (plant_.map().points[write.point].poll()->bit && !write.register_read) {
    return request_ = read_request(config_.unit, extent.table, extent.address, 1);
  }
  const auto first = std::find(write.unsent.begin(), write.unsent.end(), true);
  const auto end = std::find(first, write.unsent.end(), false);
  const Words up_to_end(write.words.begin(), write.words.begin() + (end - write.unsent.begin()));
  return request_ =
             write_request(config_.unit, extent, up_to_end,
                           static_cast<std::size_t>(first - write.unsent.begin()), config_.write_function);
}

void Device::finish(const Response& response, Duration probe_pause) {
  const Plant::Batch batch(plant_);
  ++status_.requests;
  if (!response) {
    const auto& failure = response.error();
    status_.last_error = failure.kind == Failure::Kind::no_connection
                             ? failure.message
                             : fmt::format("{}: {}", describe(request_), failure.message);
    ++(failure.kind == Failure::Kind::refused ? status_.refused : status_.unanswered);
  }
  const bool answered = response || response.error().kind == Failure::Kind::refused;
  if (answered) {
    note_answer();
  } else {
    note_silence(response.error(), probe_pause);
  }

  const auto task = std::exchange(task_, Task::none);
  if (task == Task::write) finish_write(response);
  // An unanswered read is repeated, so that even a very late reply is for the right addresses.
  if (task == Task::read && answered) finish_read(response);
  if (!is_offline()) return;
  // A press kept for the device's return could start a machine long after the operator has walked away.
  while (!writes_.empty()) fail_write(writes_.pop().point, status_.last_error);
  mark_all_stale();
}

void Device::mark_all_stale() {
  for (const auto& target : targets_) plant_.mark_stale(target.point);
}

void Device::note_answer() {
  // This may have been the late reply to the attempt before, with the real one still to come.
  if (config_.rtu && silences_ > 0) hold_until_ = plant_.now() + config_.timeout;
  silences_ = 0;
  if (is_offline()) next_sweep_ = plant_.now();
  if (std::exchange(status_.state, DeviceStatus::State::online) != DeviceStatus::State::online) {
    log::info("device {}: online", config_.name);
  }
}

void Device::note_silence(const Failure& failure, Duration probe_pause) {
  const bool sent = failure.kind != Failure::Kind::no_connection;
  if (config_.rtu && sent) hold_until_ = plant_.now() + config_.timeout;
  if (sent) silences_ = std::min(silences_ + 1, silences_until_offline);
  if (sent && silences_ < silences_until_offline) return;
  next_probe_ = plant_.now() + (sent ? probe_pause : std::chrono::seconds(1));
  if (std::exchange(status_.state, DeviceStatus::State::offline) == DeviceStatus::State::offline) return;
  const auto* on_rtu = sent ? "; check its power, wiring, unit and line settings" : "";
  log::warning("device {}: offline, and its points are stale: {}{}", config_.name, status_.last_error,
               config_.rtu ? on_rtu : "; check its power, address and unit");
}

void Device::finish_read(const Response& response) {
  auto& block = blocks_[*cursor_];
  if (response) {
    if (std::exchange(block.refused, false)) merge_again_ = true;
    for (const auto& piece : block.pieces) {
      take_piece(piece,
                 std::span(*response).subspan(piece.extent.address - block.address(), piece.extent.size));
    }
  } else if (auto halves = smaller_reads(block, response.error().exception)) {
    log::debug("device {}: {}; splitting it", config_.name, status_.last_error);
    block = std::move(halves->second);
    blocks_.insert(blocks_.begin() + static_cast<std::ptrdiff_t>(*cursor_), std::move(halves->first));
    return;
  } else {
    take_refusal(response.error());
  }
  if (++*cursor_ == blocks_.size()) cursor_.reset();
}

void Device::take_piece(const Piece& piece, std::span<const std::uint16_t> words) {
  auto& target = targets_[piece.owner];
  const std::size_t offset = piece.extent.address - target.extent.address;
  if (offset == 0) target.gathered.clear();
  if (target.gathered.size() != offset) return;
  target.gathered.insert(target.gathered.end(), words.begin(), words.end());
  if (target.gathered.size() < target.extent.size) return;
  target.words.swap(target.gathered);
  target.gathered.clear();
  // A value on its way to the device is newer than this one.
  if (!writes_.holds(target.point)) show(target);
}

void Device::show(Target& target) {
  const auto& config = plant_.map().points[target.point];
  const auto error =
      plant_.write(target.point, value_of(config, *config.poll(), target.words), Origin::device);
  if (error) plant_.mark_stale(target.point);
  if (error && !std::exchange(target.reported_out_of_range, true)) {
    log::warning("{}: stale, because device {} holds a value that it cannot take: {}",
                 plant_.map().path_of(target.point), config_.name, error->message);
  }
}

void Device::take_refusal(const Failure& failure) {
  auto& block = blocks_[*cursor_];
  for (const auto& piece : block.pieces) {
    targets_[piece.owner].gathered.clear();
    plant_.mark_stale(targets_[piece.owner].point);
  }
  if (std::exchange(block.refused, true)) return;
  const auto first = plant_.map().path_of(targets_[block.pieces.front().owner].point);
  const auto* hint =
      may_depend_on_the_block(failure.exception) ? "; check the address, which counts from 0" : "";
  log::warning("device {}: {}, so {}{} stale{}", config_.name, status_.last_error, first,
               block.pieces.size() > 1 ? " and others are" : " is", hint);
}

void Device::finish_write(const Response& response) {
  auto& write = writes_.front();
  if (!response && write.repeats_left > 0) {
    --write.repeats_left;
    if (response.error().kind == Failure::Kind::refused) {
      hold_until_ = std::max(hold_until_, plant_.now() + pause_after_refusal);
    }
    return;
  }
  if (!response) return fail_write(writes_.pop().point, status_.last_error);
  if (request_.is_read()) {
    const auto others = response->front() & ~(1U << *plant_.map().points[write.point].poll()->bit);
    write.words.front() = static_cast<std::uint16_t>(write.words.front() | others);
    write.register_read = true;
    return;
  }
  auto& target = target_of(write.point);
  std::fill_n(write.unsent.begin() + (request_.address - target.extent.address), request_.count, false);
  if (std::count(write.unsent.begin(), write.unsent.end(), true) > 0) return;
  ++status_.writes;
  target.words = writes_.pop().words;
  target.gathered.clear();
}

void Device::fail_write(PointId point, const std::string& reason) {
  ++status_.failed_writes;
  if (const auto others = write_warnings_.admit(plant_.now())) {
    log::warning("{}: the write to device {} failed: {}{}", plant_.map().path_of(point), config_.name, reason,
                 *others);
  }
  plant_.report({.panel = plant_.map().points[point].panel,
                 .type = "write_failed",
                 .point = point,
                 .details = {{"device", config_.name}, {"error", reason}}});
  if (writes_.holds(point)) return;
  auto& target = target_of(point);
  if (!target.words.empty()) show(target);
  if (target.words.empty() || is_offline()) plant_.mark_stale(point);
  // The write may have arrived after all, or a part of it.
  next_sweep_ = std::min(next_sweep_, plant_.now());
}

}  // namespace panelgate::modbus::master
