// Whether a panel's writes are acknowledged, where that has to be found out.
#pragma once

#include "adapters/panels/protocol.hpp"

namespace panelgate::sync {

using namespace panels;

class Acknowledgements {
 public:
  explicit Acknowledgements(Traits::Acknowledgement configured) : configured_(configured) {}

  /// Whether to leave the wire free for one after a write.
  bool expected() const {
    return configured_ == Traits::Acknowledgement::every_write ||
           (configured_ == Traits::Acknowledgement::find_out && missed_ < (seen_ ? patience : 2));
  }
  /// Whether a missing one means a lost write.
  bool dependable() const { return seen_ && missed_ < patience; }

  void received() {
    seen_ = true;
    missed_ = 0;
  }
  void missed() { missed_ = std::min(missed_ + 1, patience); }

 private:
  static constexpr unsigned patience = 6;
  Traits::Acknowledgement configured_;
  bool seen_ = false;
  unsigned missed_ = 0;
};

}  // namespace panelgate::sync
