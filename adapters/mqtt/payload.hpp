// An incoming payload, checked once and read by each point that wants a part of it.
#pragma once

#include <optional>
#include <string_view>

#include "mapping/point_config.hpp"
#include "support/json/node.hpp"

namespace panelgate::mqtt {

class Payload {
 public:
  explicit Payload(std::string_view bytes);

  /// The point's raw value from the whole payload, or from the part of its JSON at `path` if that is not
  /// empty.
  Result<Value> value_for(const PointConfig& point, std::string_view path = {});
  const Result<json::Node>& document();

 private:
  std::string_view bytes_;
  std::optional<Error> fault_;
  std::optional<Result<json::Node>> document_;
  json::PathFinder paths_;
};

}  // namespace panelgate::mqtt
