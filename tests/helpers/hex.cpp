#include "tests/helpers/hex.hpp"

#include <sstream>
#include <string>

namespace panelgate::test {

Bytes hex(std::string_view text) {
  std::istringstream words{std::string(text)};
  Bytes bytes;
  for (std::string word; words >> word;)
    bytes.push_back(static_cast<std::uint8_t>(std::stoul(word, nullptr, 16)));
  return bytes;
}

}  // namespace panelgate::test
