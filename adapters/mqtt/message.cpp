#include "adapters/mqtt/message.hpp"

#include <fmt/core.h>

#include "mapping/conversion.hpp"
#include "mapping/text.hpp"

namespace panelgate::mqtt {

Payload::Payload(std::string_view bytes) : bytes_(bytes) {
  // Files saved on Windows begin with this, and `mosquitto_pub -f` passes it on.
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (bytes.starts_with(byte_order_mark)) bytes_.remove_prefix(byte_order_mark.size());
  if (bytes.size() > max_payload_size) {
    fault_ = Error{fmt::format("the payload is larger than {} KiB", max_payload_size / 1024)};
  } else if (!is_utf8(bytes)) {
    fault_ = Error{"the payload is not UTF-8 text"};
  }
}

Result<Value> Payload::value_for(const PointConfig& point, std::string_view path) {
  if (fault_) return *fault_;
  if (path.empty()) return parse_value(point, bytes_);
  const auto& root = document();
  if (!root) return root.error();
  const auto* node = paths_.follow(*root, path);
  if (node == nullptr) return Error{"the payload has nothing at " + quote(path)};
  if (node->kind == json::Node::Kind::null) return Error{"the payload has null at " + quote(path)};
  return parse_value(point, node->is_container() ? json::print(*node) : node->text);
}

const Result<json::Node>& Payload::document() {
  if (!document_) document_.emplace(fault_ ? Result<json::Node>(*fault_) : json::parse(bytes_));
  return *document_;
}

}  // namespace panelgate::mqtt
