// Decides whether a request may be served: by its Host, its Origin and the token.
#pragma once

#include <optional>

#include "adapters/web/message.hpp"
#include "mapping/host_config.hpp"

namespace panelgate::web {

/// The answer to a request that goes no further: a refusal, the sign-in form, or the end of signing in.
std::optional<Response> intercept(const WebConfig& config, const Request& request, const Target& target);

}  // namespace panelgate::web
