// Requests and responses as plain data, so that all but the server is tested without a socket.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "mapping/result.hpp"
#include "support/json/node.hpp"

namespace panelgate::web {

enum class Status : std::uint16_t {
  ok = 200,
  see_other = 303,
  bad_request = 400,
  unauthorized = 401,
  forbidden = 403,
  not_found = 404,
  method_not_allowed = 405,
  request_timeout = 408,
  conflict = 409,
  body_too_large = 413,
  unprocessable = 422,
  headers_too_large = 431,
  bad_gateway = 502,
  unavailable = 503,
  gateway_timeout = 504,
};

using Headers = std::vector<std::pair<std::string, std::string>>;

struct Request {
  std::string method = "GET";
  std::string target = "/";
  Headers headers;
  std::string body;
  bool keep_alive = true;

  /// The first header of that name, in any case.
  std::optional<std::string_view> header(std::string_view name) const;
};

struct Response {
  Status status = Status::ok;
  std::string_view type = "text/plain; charset=utf-8";
  std::string body;
  Headers headers;
  std::string policy;  ///< A Content-Security-Policy in place of the usual one.
};

/// Called exactly once, possibly before the call that took it returns.
using Respond = std::function<void(Response)>;

Response json_response(const json::Node& document, Status status = Status::ok);
/// {"ok": false, "error": why}
Response failure(Status status, std::string_view why);

struct Parameters {
  std::vector<std::pair<std::string, std::string>> entries;

  std::optional<std::string_view> find(std::string_view name) const;
  /// A whole number of at most `max`, or `fallback` where it is absent.
  Result<std::uint64_t> number(std::string_view name, std::uint64_t fallback,
                               std::uint64_t max = UINT32_MAX) const;
};

/// The path and parameters that a request names, decoded.
struct Target {
  std::vector<std::string> path;  ///< Its segments; none for "/".
  Parameters parameters;
};

/// "a=1&b=2", from a query or a form.
Result<Parameters> parse_parameters(std::string_view text);
Result<Target> parse_target(std::string_view text);

/// Removes the text up to the next `separator`, and the separator, and returns the former.
std::string_view take_until(std::string_view& text, char separator);

}  // namespace panelgate::web
