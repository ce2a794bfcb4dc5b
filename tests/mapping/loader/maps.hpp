// Small maps for the loader's tests, and the expectations that those share.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "mapping/loader/loader.hpp"

namespace panelgate::loader::test {

/// With the real protocols, the folder /etc/plant, and no variables but SECRET, PORT and HOME.
Loaded load_text(std::string_view text, Secrets secrets = Secrets::read);
/// Fails the test on any error or warning.
Map valid(std::string_view text);
/// The first point that is not built in.
PointConfig valid_point(std::string_view keys);
std::string report_on(std::string_view text);
bool same_meaning(const Map& one, const Map& other);

/// One bus and one panel, after these lines.
std::string with_top(std::string_view lines);
/// Panel `p` on bus `b` speaks XFD, and has these keys too. There is a device `plc`, and a broker.
std::string with_panel(std::string_view keys);
/// That panel, with a page `home`, and with these points, one to a line from line 11.
std::string with_points(std::initializer_list<std::string_view> points);
std::string with_point(std::string_view keys);

/// A map with § where its only diagnostic belongs, and a part of the message.
struct Mistake {
  std::string map;
  std::string_view says;
};
void expect_each(std::initializer_list<Mistake> mistakes,
                 Diagnostic::Severity severity = Diagnostic::Severity::error);

}  // namespace panelgate::loader::test
