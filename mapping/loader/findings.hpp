// The errors and warnings found so far, each once and within a bound, and the phrases that they share.
#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "mapping/diagnostic.hpp"

namespace panelgate::loader {

class Findings {
 public:
  void error(Position position, std::string message);
  /// An error that explains all later ones at its position, which are then left out.
  void root_cause(Position position, std::string message);
  void warn(Position position, std::string message);
  /// Repeats count too, so that a rise tells that something was refused.
  std::size_t errors() const { return errors_; }
  /// Whether so much is wrong that looking further is of no use.
  bool full() const;
  /// In the file's order.
  std::vector<Diagnostic> take();

 private:
  /// An entry behind an alias is read each time that it is used.
  std::set<std::pair<Position, std::string>> distinct_errors_;
  std::set<std::pair<Position, std::string>> distinct_warnings_;
  std::set<Position> explained_;
  std::size_t errors_ = 0;
};

/// "a, b or c", cut short where there are very many.
std::string listed(std::span<const std::string_view> words, std::string_view last_joint = "or");
/// `; did you mean "x"?` where a candidate is near, otherwise "; the PLURAL are a, b and c".
std::string suggestion(std::string_view word, std::span<const std::string_view> candidates,
                       std::string_view plural);

/// Tells a secret by its looks, since a file that does not parse, or a misspelt key, holds one all the same.
bool names_a_secret(std::string_view key);
/// Where the part of the text that may be secret starts: after such a key, or at a URL's login. Else npos.
std::size_t secret_start(std::string_view text);

}  // namespace panelgate::loader
