// Reads a point's ties to hosts: its registers, the device that it is polled from, and its topics.
#include <fmt/core.h>

#include "mapping/loader/keys.hpp"
#include "mapping/loader/scalars.hpp"
#include "mapping/loader/sections.hpp"

namespace panelgate::loader {
namespace {

constexpr auto table_keys = std::to_array<std::string_view>({"holding", "input", "coil", "discrete"});

bool takes_bit(const Entry& entry, const PointConfig& point, bool on_coil) {
  if (!entry.has("bit")) return false;
  if (point.type != Type::boolean || point.count > 0) {
    entry.error("bit", "`bit` is for a single bool; give the point `type: bool` and no `count`");
  } else if (on_coil) {
    entry.error("bit", "`bit` picks from a register, and this is a single bit already");
  } else {
    return true;
  }
  return false;
}

void read_registers(const Entry& entry, PointConfig& point) {
  const auto* address = entry.get<ModbusAddress>("modbus");
  if (address == nullptr) return;
  const bool on_coil = address->page == RegisterPage::coil;
  if (on_coil && point.type != Type::boolean) {
    return entry.error("modbus", "a coil holds one bit; give the point `type: bool`, or a register");
  }
  if (address->address + point.register_count() > size_of_page(address->page)) {
    return entry.error("modbus", fmt::format("the point takes {} registers from {}, but page {} ends at {}",
                                             point.register_count(), address->address,
                                             word_for(address->page), size_of_page(address->page) - 1));
  }
  if (takes_bit(entry, point, on_coil)) entry.take("bit", point.bit);
  // Without its bit it would seem to overlap those that share its register.
  if (entry.has("bit") == point.bit.has_value()) point.modbus = *address;
}

/// The key that names the table, once its address is taken.
std::optional<std::string_view> read_table(const Entry& entry, PollConfig& poll) {
  std::optional<std::string_view> found;
  for (std::size_t index = 0; index < table_keys.size(); ++index) {
    if (!entry.has(table_keys[index])) continue;
    if (found && entry.refuse_both(*found, table_keys[index])) return std::nullopt;
    found = table_keys[index];
    poll.table = static_cast<PollConfig::Table>(index);
  }
  if (!found) entry.error("", "`poll` needs one of `holding`, `input`, `coil` and `discrete`");
  const auto* text = found ? entry.get<std::string>(*found) : nullptr;
  if (text == nullptr) return std::nullopt;
  const auto address = polled_address_from(*text, poll.table);
  if (!address) {
    entry.refuse(*found, address.error());
    return std::nullopt;
  }
  poll.address = *address;
  return found;
}

void read_poll(Reader& reader, const Entry& owner, const Outline& outline, bool shaped, PointConfig& point) {
  const Entry entry(reader, *owner.get<Item>("poll"), sections::poll);
  PollConfig poll;
  const auto device = outline.device_names.refer(entry, "device");
  const auto key = read_table(entry, poll);
  if (!device || !key || !shaped) return;
  poll.device = *device;
  poll.order = outline.device_orders[*device];
  owner.take("order", poll.order);
  entry.take("order", poll.order);

  const bool is_bit = poll.table == PollConfig::Table::coil || poll.table == PollConfig::Table::discrete;
  if (is_bit && point.type != Type::boolean) {
    entry.error(*key, fmt::format("`{}` is one bit; give the point `type: bool`", *key));
  } else if (poll.address + point.register_count() > 0x10000) {
    entry.refuse(*key, {fmt::format("leaves no room for the point's {} registers", point.register_count())});
  }
  // With no register of its own, the point's `bit` can only mean the device's.
  const Entry& with_bit = entry.has("bit") || owner.has("modbus") ? entry : owner;
  if (takes_bit(with_bit, point, is_bit)) with_bit.take("bit", poll.bit);
  point.source = poll;
}

Subscription read_subscription(Reader& reader, Item item) {
  const Entry entry(reader, item, sections::subscribe);
  Subscription subscription;
  entry.take("topic", subscription.topic);
  entry.take("json", subscription.json);
  if (const auto problem = json_path_problem(subscription.json); problem && entry.has("json")) {
    entry.refuse("json", *problem);
  }
  return subscription;
}

void read_publication(Reader& reader, Item item, PointConfig& point) {
  const Entry entry(reader, item, sections::publish);
  auto& publish = point.publish;
  entry.take("topic", publish.topic);
  entry.take("qos", publish.qos);
  entry.take("retain", publish.retain);
  entry.take("deadband", publish.deadband);
  entry.take("min_interval", publish.min_interval);
  if (reader.tree.shape(item.value) == Shape::empty) reader.scalar(item, {"publish"});
  if (publish.topic.starts_with('$'))
    entry.refuse("topic", {"starts with $, as only the broker's own topics may"});
  if (publish.deadband < 0) entry.refuse("deadband", {"is negative"});
  if (publish.deadband > 0 && (point.type == Type::text || point.type == Type::boolean)) {
    entry.error("deadband",
                fmt::format("`deadband` is for numbers, and this point is {}", name_of(point.type)));
  }
}

}  // namespace

void read_point_links(Reader& reader, const Entry& entry, const Outline& outline, bool shaped,
                      PointConfig& point) {
  point.order = outline.panels[point.panel].order;
  entry.take("order", point.order);
  if (shaped) read_registers(entry, point);
  if (entry.get<Item>("poll") != nullptr) read_poll(reader, entry, outline, shaped, point);
  if (entry.has("bit") && !entry.has("modbus") && !entry.has("poll")) {
    entry.error("bit", "`bit` picks from a register, so the point needs `modbus` or `poll`");
  }
  if (const auto* item = entry.get<Item>("subscribe")) {
    if (point.poll() != nullptr) {
      point.write_topic = read_subscription(reader, *item);
    } else {
      point.source = read_subscription(reader, *item);
    }
  }
  if (const auto* item = entry.get<Item>("publish")) read_publication(reader, *item, point);
  for (const auto* source : {"poll", "subscribe"}) entry.refuse_both("clock", source);
}

}  // namespace panelgate::loader
