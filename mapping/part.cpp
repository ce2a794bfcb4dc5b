#include "mapping/part.hpp"

#include <algorithm>

namespace panelgate {

Parts::~Parts() {
  while (!parts_.empty()) parts_.pop_back();
  plant_.remove_observer(*this);
}

std::optional<Error> Parts::reload(Map next) {
  for (std::size_t asked = 0; asked < parts_.size(); ++asked) {
    auto refusal = parts_[asked]->prepare(next);
    if (!refusal) continue;
    for (auto undo = asked + 1; undo-- > 0;) parts_[undo]->abandon();
    return refusal;
  }
  plant_.replace_map(std::make_shared<const Map>(std::move(next)));
  return std::nullopt;
}

void Parts::on_map_replaced(const MapChange& change) {
  for (const auto& part : parts_) part->commit(change);
}

Reports Parts::reports(Report::Kind kind) const {
  Reports reports;
  for (const auto& part : parts_) part->report(kind, reports);
  return reports;
}

bool Parts::is_writing() const {
  return std::ranges::any_of(parts_, &Part::is_writing);
}

}  // namespace panelgate
