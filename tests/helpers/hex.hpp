// Bytes written as the manuals print them.
#pragma once

#include <string_view>

#include "mapping/bytes.hpp"

namespace panelgate::test {

/// "5A A5 03" as bytes. Compare through to_hex() for readable failures.
Bytes hex(std::string_view text);

}  // namespace panelgate::test
