#include "simulator/twins/dgus/dgus_panel.hpp"

#include <fmt/core.h>

#include "simulator/twins/dgus/dgus_widgets.hpp"
#include "simulator/twins/entries.hpp"
#include "simulator/twins/frame_bytes.hpp"

namespace panelgate::sim {
namespace {

constexpr std::size_t header_and_length = 3;
constexpr std::size_t most_flash_words = 1 << 20;

}  // namespace

void DgusPanel::learn_project(const Map& map, PanelId panel) {
  descriptions_.clear();
  for (const PointConfig& point : map.points) {
    for (const WidgetConfig& widget : point.widgets) {
      const auto sp = key_of(widget.options, "sp");
      const auto vp = key_of(widget.options, "vp");
      if (widget.panel == panel && sp && vp) descriptions_[*sp] = *vp;
    }
  }
}

void DgusPanel::start(TimePoint now, const Boot& boot) {
  variables_ = WordMemory(boot.contents);
  for (const auto& [sp, vp] : descriptions_) variables_.preset(sp, vp);
  curves_ = {};
  clock_.start(now);
}

std::size_t DgusPanel::parse(ByteView heard, TimePoint now) {
  // A header can also turn up inside a neighbour's frame, so the command byte has to confirm it.
  const bool plausible =
      heard[0] == high_byte(header_) && (heard.size() < 2 || heard[1] == low_byte(header_)) &&
      (heard.size() < 4 || (heard[2] > (crc_ ? 2 : 0) && heard[3] >= 0x80 && heard[3] <= 0x84));
  if (!plausible) {
    if (!std::exchange(skipping_, true))
      note_stray("bytes that begin no frame with a known header and command");
    return 1;
  }
  if (heard.size() <= header_and_length || heard.size() < header_and_length + heard[2]) return 0;

  ByteView body = heard.subspan(header_and_length, heard[2]);
  if (crc_) {
    const std::uint16_t sent = swap_bytes(word_at(body, body.size() - 2));
    body = body.first(body.size() - 2);
    if (sent != checksum(body)) {
      judge(Error{"its CRC is wrong"});
      // If a byte was lost, the next frame has already begun inside this one.
      skipping_ = true;
      return 1;
    }
  }
  skipping_ = false;
  judge(execute(body[0], body.subspan(1), now));
  return header_and_length + heard[2];
}

Bytes DgusPanel::frame(std::uint8_t command, ByteView head, ByteView data) const {
  Bytes bytes{high_byte(header_), low_byte(header_), 0, command};
  append_bytes(bytes, head);
  append_bytes(bytes, data);
  if (crc_) append_number(bytes, swap_bytes(checksum(ByteView(bytes).subspan(header_and_length))), 2);
  bytes[2] = low_byte(bytes.size() - header_and_length);
  return bytes;
}

std::optional<Error> DgusPanel::read_problem(ByteView data, std::uint32_t end) {
  if (data.size() != 3) return Error{"a read takes an address and a count"};
  if (data[2] > most_words_read)
    return Error{fmt::format("a read of {} words is more than {}", data[2], most_words_read)};
  if (std::uint32_t{word_at(data, 0)} + data[2] > end)
    return Error{fmt::format("a read runs past 0x{:04X}", end - 1)};
  return std::nullopt;
}

void DgusPanel::add_sample(std::size_t channel, std::uint16_t sample, std::size_t capacity) {
  Curve& curve = curves_.at(channel);
  if (curve.samples.size() == capacity) curve.samples.pop_front();
  curve.samples.push_back(sample);
  curve.written = true;
  mark_changed();
}

std::optional<Error> DgusPanel::transfer(bool save, std::uint32_t flash_address, std::uint32_t vp,
                                         std::size_t words) {
  if (!save) {
    variables_.write(vp, flash_.read(flash_address, 2 * words));
  } else if (flash_.words_written() < most_flash_words) {
    flash_.write(flash_address, variables_.read(vp, 2 * words));
  } else {
    return Error{"the simulated flash is full"};
  }
  return std::nullopt;
}

std::optional<Shown> DgusPanel::shown(const PointConfig& point, const WidgetConfig& widget) const {
  const auto channel = key_of(widget.options, "curve");
  if (!channel) return read_dgus_widget(point, widget, variables_);
  if (*channel >= curves_.size()) return std::nullopt;
  const Curve& curve = curves_.at(*channel);
  return Shown{Numbers(curve.samples.begin(), curve.samples.end()), curve.written};
}

void DgusPanel::upload_words(std::uint16_t vp, std::size_t words, TimePoint now, Upload upload) {
  if (upload != Upload::sent || !uploads()) return;
  words = std::min(words, most_words_read);
  announce(frame(read_variables, Bytes{high_byte(vp), low_byte(vp), low_byte(words)},
                 variables_.read(vp, 2 * words)),
           now);
}

std::optional<Error> DgusPanel::push(const ButtonConfig& button, TimePoint now, Upload upload) {
  if (auto problem = feel_touch(now)) return problem;
  const std::uint16_t vp = key_of(button.options, "vp").value_or(0);
  variables_.set_word(vp, dgus_word_after_press(button, variables_.word(vp)));
  upload_words(vp, 1, now, upload);
  return std::nullopt;
}

void DgusPanel::release(const ButtonConfig& button, TimePoint now, Upload upload) {
  if (button.mode != ButtonConfig::Mode::hold) return;
  const std::uint16_t vp = key_of(button.options, "vp").value_or(0);
  variables_.set_word(vp,
                      static_cast<std::uint16_t>(variables_.word(vp) & ~dgus_word_after_press(button, 0)));
  upload_words(vp, 1, now, upload);
}

std::optional<Error> DgusPanel::enter(const PointConfig& point, const WidgetConfig& widget,
                                      const Value& value, TimePoint now, Upload upload) {
  const auto entry = dgus_entry(point, widget, value, variables_);
  if (!entry) return entry.error();
  if (auto problem = upload == Upload::no_touch ? std::nullopt : feel_touch(now)) return problem;
  variables_.write(entry->vp, entry->bytes);
  upload_words(entry->vp, (entry->bytes.size() + 1) / 2, now, upload);
  return std::nullopt;
}

}  // namespace panelgate::sim
