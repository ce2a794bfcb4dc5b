// Drives a protocol as a session would, with frames and fields as text.
#pragma once

#include <string>
#include <vector>

#include "adapters/panels/protocols.hpp"

namespace panelgate::test {

using Keys = std::vector<std::pair<std::string_view, Options::Setting>>;

class Driver {
 public:
  explicit Driver(std::string_view protocol, Keys panel_keys = {});
  const panels::Protocol* operator->() const { return protocol_.get(); }

  /// `fields` is as typed in a shell: "widget=3 text=on".
  panels::Step::Next start(std::string_view command, std::string_view fields = {});
  /// Every frame of a command that expects no answer, with " | " between them; or "refused: WHY".
  std::string send(std::string_view command, std::string_view fields = {});
  /// The command's result once `received` has come; "unanswered" or "refused: WHY" otherwise.
  std::string ask(std::string_view command, std::string_view fields, std::string_view received);

  /// A widget is of its point's type.
  Result<panels::Placement, panels::Misplaced> place(Keys keys, const PointConfig& point = {},
                                                     WidgetConfig widget = {.property = "value"}) const;
  /// The frames that show `value`, as for send().
  std::string show(const panels::Placement& placement, const Value& value) const;

  /// The frames in `stream`, when it arrives `chunk` bytes at a time and then falls silent.
  std::vector<panels::Message> receive(ByteView stream, std::size_t chunk = SIZE_MAX) const;
  /// What the trace says of each of them, with " | " between.
  std::string explain(ByteView stream, std::size_t chunk = SIZE_MAX) const;

 private:
  const panels::ProtocolKind* kind_;
  std::unique_ptr<panels::Protocol> protocol_;
};

}  // namespace panelgate::test
