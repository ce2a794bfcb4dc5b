// Why a connection to the broker failed, in words that name the cure. Paho itself says little more than
// "failure".
#pragma once

#include <optional>
#include <string>

#include "mapping/host_config.hpp"
#include "support/io/socket.hpp"

namespace panelgate::mqtt {

using Addresses = std::vector<io::SocketAddress>;

/// For the code that a broker refuses or ends a connection with, in either version of the protocol.
std::optional<std::string> explain_code(int code);

/// These two block.
Result<Addresses> look_up_broker(const MqttConfig& config);
/// Retraces a failed connection step by step, up to the end of the TLS handshake.
std::string diagnose(const MqttConfig& config);

/// Call before any thread uses TLS. A stop does not wait for those threads, so OpenSSL must not tidy up at
/// exit.
void prepare_tls();

}  // namespace panelgate::mqtt
