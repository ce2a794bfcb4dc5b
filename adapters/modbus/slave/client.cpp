#include "adapters/modbus/slave/client.hpp"

#include <algorithm>

namespace panelgate::modbus::slave {

std::shared_ptr<ChosenPages> HostPages::of(const IpAddress& address) {
  if (hosts_.size() >= most_hosts && !hosts_.contains(address)) {
    hosts_.erase(std::ranges::min_element(hosts_, {}, [](const auto& entry) {
      return std::pair(entry.second.pages.use_count() > 1, entry.second.last_connection);
    }));
  }
  auto& host = hosts_[address];
  if (!host.pages) host.pages = std::make_shared<ChosenPages>();
  host.last_connection = ++connections_;
  return host.pages;
}

}  // namespace panelgate::modbus::slave
