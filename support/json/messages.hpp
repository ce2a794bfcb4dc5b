// Commands, replies and events as the JSON that hosts send and receive.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "mapping/command.hpp"
#include "mapping/map.hpp"
#include "support/json/node.hpp"

namespace panelgate::json {

Node from_field(const Field& field);
Result<Field> to_field(const Node& node);
Node from_fields(const Fields& fields);

/// {"do": NAME, FIELD: VALUE...}, without its `id`.
Result<Command> to_command(const Node& request, Origin origin);
/// The `id` by which the sender will know its reply: a string or a number.
std::optional<Node> id_of(const Node& request);

/// The word that programs match on: "offline", "bad_field", ...
std::string_view reason_of(Reply::Outcome outcome);
/// {"id", "ok": true, "result"} or {"id", "ok": false, "error", "reason"}.
Node from_reply(const Reply& reply, const std::optional<Node>& id);

/// {"event_type", "point", "seq", "time"}, then what the panel reported.
Node from_event(const Map& map, const Event& event);
/// A point as the events of `panel` name it: "start", or "hall/start" where it belongs to another panel.
std::string name_in_events(const Map& map, PointId point, PanelId panel);
/// "2026-03-10T08:08:08.250Z"
std::string timestamp(WallTime time);

}  // namespace panelgate::json
