// One polled device: what to ask it next, and what its answers mean for the points. It does no I/O.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "adapters/modbus/master/blocks.hpp"
#include "adapters/modbus/master/request.hpp"
#include "mapping/plant.hpp"
#include "mapping/point_config.hpp"
#include "support/io/log.hpp"

namespace panelgate::modbus::master {

struct PendingWrite {
  PointId point = 0;
  Words words;
  std::vector<bool> unsent;  ///< By word. Of an array, only what was written is sent.
  bool is_press = false;     ///< Each edge of a button reaches the device, however fast the next one follows.
  unsigned repeats_left = 0;  ///< For when it fails.
  bool started = false;
  bool register_read = false;  ///< For a `bit`: the register's other bits have been filled in.
};

/// The values that wait to be written to one device: the latest for each point, and every press. First in,
/// first out, so that a setpoint entered before a press arrives before it.
class WriteQueue {
 public:
  static constexpr unsigned most_for_a_point = 32;

  /// False if too many presses of this point are waiting.
  bool push(PendingWrite write);
  bool empty() const { return writes_.empty(); }
  bool holds(PointId point) const { return tallies_.contains(point); }
  PendingWrite& front() { return writes_.front(); }
  PendingWrite pop();
  /// Gives each write its point's new id, and drops it where there is none.
  void renumber(const std::function<std::optional<PointId>(PointId)>& new_id);

 private:
  struct Tally {
    unsigned writes = 0;
    PendingWrite* last = nullptr;
  };
  std::deque<PendingWrite> writes_;
  std::unordered_map<PointId, Tally> tallies_;
};

struct DeviceStatus {
  enum class State : std::uint8_t { not_yet_asked, online, offline };
  State state = State::not_yet_asked;
  std::uint64_t requests = 0;
  std::uint64_t unanswered = 0;
  std::uint64_t refused = 0;  ///< Answered with an exception.
  std::uint64_t writes = 0;   ///< Values that the device accepted.
  std::uint64_t failed_writes = 0;
  std::string last_error;  ///< Stays after the device has recovered.
};

/// One request is under way at a time: each begin_read() or begin_write() is followed by one finish().
class Device {
 public:
  explicit Device(Plant& plant) : plant_(plant) {}

  /// Takes its settings and points from the plant's map. `change` is null the first time.
  void follow(const DeviceConfig& config, const std::vector<PointId>& points, const MapChange* change);
  const DeviceConfig& config() const { return config_; }
  const DeviceStatus& status() const { return status_; }
  bool is_offline() const { return status_.state == DeviceStatus::State::offline; }

  /// Takes the point's present value for the device, or turns it down.
  void queue_write(const Write& write);
  void reject_write(PointId point, std::string reason);
  /// Does to the plant what had to wait for its notifications to end, such as putting rejected writes back.
  void settle();

  TimePoint read_due() const;
  TimePoint write_due() const;
  Request begin_read();
  Request begin_write();
  /// `probe_pause` is how long to leave the device alone if it turns out to be dead.
  void finish(const Response& response, Duration probe_pause);

 private:
  struct Target {
    PointId point = 0;
    Extent extent;
    Words words;     ///< What the device last held; empty until known.
    Words gathered;  ///< The pieces of a long point that this sweep has read so far.
    bool reported_out_of_range = false;
  };

  void plan();
  void note_answer();
  void note_silence(const Failure& failure, Duration probe_pause);
  void finish_read(const Response& response);
  void take_piece(const Piece& piece, std::span<const std::uint16_t> words);
  void take_refusal(const Failure& failure);
  void finish_write(const Response& response);
  void fail_write(PointId point, const std::string& reason);
  void mark_all_stale();
  void show(Target& target);
  Target& target_of(PointId point) { return targets_[index_of_.at(point)]; }

  Plant& plant_;
  DeviceConfig config_;
  DeviceStatus status_;
  std::vector<Target> targets_;
  std::unordered_map<PointId, std::size_t> index_of_;
  bool points_changed_ = false;

  std::vector<Block> blocks_;
  std::optional<std::size_t> cursor_;  ///< The next block, during a sweep.
  TimePoint next_sweep_;
  bool merge_again_ = false;  ///< What made blocks split may have passed.

  WriteQueue writes_;
  std::map<PointId, std::string> rejections_;
  log::Throttle write_warnings_{std::chrono::seconds(1)};

  enum class Task : std::uint8_t { none, read, write };
  Task task_ = Task::none;  ///< What the request under way is for; none once a reload has made it pointless.
  Request request_;
  unsigned silences_ = 0;  ///< In a row.
  TimePoint next_probe_;
  TimePoint hold_until_;  ///< Before this, a late reply on a serial line could pass for the next one.
};

}  // namespace panelgate::modbus::master
