// A run of `verify` against a simulated panel and a scripted person, on a clock that jumps to the next event.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "commissioning/verify/verify.hpp"
#include "simulator/site.hpp"
#include "tests/engine/panel_kinds.hpp"

namespace panelgate::test {

/// The kind's usual points, the text input `name` and two pages.
std::string visit_map(const PanelKind& kind, const std::string& more_keys = "",
                      const std::string& bus_keys = "");
/// A kind with other quirks than its own.
PanelKind with_quirks(std::string_view base, std::string quirks);

class Visit final : public probe::Line {
 public:
  /// The panel is built from `yaml`, whose lines that start with "#! " are typed on the console.
  explicit Visit(const std::string& yaml);
  /// The panel shows values in the usual points.
  explicit Visit(const PanelKind& kind, const std::string& more_keys = "", const std::string& bus_keys = "");

  TimePoint now() const override { return now_; }
  std::optional<Error> set_baud(std::uint32_t baud) override;
  std::optional<Error> send(ByteView frame) override;
  Result<Bytes> receive(TimePoint deadline) override;

  Result<verify::Outcome> try_run();
  /// Throws where `verify` refuses to start.
  void run();

  void console(const std::string& line);
  void after(Duration delay, std::function<void()> action);
  void console_after(Duration delay, const std::string& line);
  /// Sends the panel a command, as its project or an earlier host might have.
  void command(std::string_view name, const Fields& fields);

  std::string finding(verify::Topic topic) const { return outcome.report.finding(topic); }
  /// The number that follows `words` in a finding; NaN if they are not there.
  double number_after(verify::Topic topic, const std::string& words) const;
  /// Such as "ack: false, timeout: 300ms".
  std::string keys() const;
  /// The page, the backlight and every widget, but for one that the panel's own program changes.
  std::vector<std::string> screen() const;
  /// The frames sent that are not reads, in words.
  std::vector<std::string> writes() const;

  std::string map_text;  ///< What `verify` is given, which may differ from what the panel was built from.
  sim::Site site;
  bool agrees = true;
  verify::Choices choices;
  /// What the person does on being told a line that holds the key.
  std::map<std::string, std::function<void()>> reactions;
  /// These see, and may change, all that goes each way.
  std::function<void(Bytes&)> on_send;
  std::function<void(Bytes&)> on_receive;
  TimePoint stop_at = never;
  TimePoint unplugged_at = never;

  verify::Outcome outcome;
  std::vector<Bytes> sent;
  std::string question;
  std::vector<std::string> writes_before_question;

 private:
  void pass(Duration time);

  TimePoint now_;
  std::multimap<TimePoint, std::function<void()>> actions_;
};

/// For EXPECT_PRED2.
inline bool says(const std::string& text, const std::string& words) {
  return text.find(words) != std::string::npos;
}

}  // namespace panelgate::test
