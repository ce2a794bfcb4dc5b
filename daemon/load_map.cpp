#include "daemon/load_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <set>
#include <utility>

#include "adapters/panels/protocols.hpp"
#include "mapping/loader/limits.hpp"
#include "mapping/loader/report.hpp"
#include "mapping/loader/source_text.hpp"
#include "support/io/log.hpp"

namespace panelgate::daemon {
namespace {

/// Panels that share their points through an alias would each report the same mistake.
void add_distinct(std::vector<Diagnostic>& all, std::vector<Diagnostic> more) {
  std::set<std::pair<Position, std::string>> seen;
  // Errors go first, so that no number of warnings can crowd them out.
  std::ranges::stable_sort(more, {}, &Diagnostic::severity);
  for (auto& diagnostic : more) {
    if (seen.size() == loader::limits::diagnostics) return;
    if (seen.emplace(diagnostic.position, diagnostic.message).second) all.push_back(std::move(diagnostic));
  }
}

}  // namespace

CheckedMap check_map_file(const std::string& path, loader::Secrets secrets) {
  const auto text = loader::read_file(path, loader::limits::file_bytes);
  if (!text) return {.report = fmt::format("{}:1:1: cannot read the map: {}\n", path, text.error().message)};
  return check_map_text(path, *text, secrets);
}

CheckedMap check_map_text(const std::string& path, std::string_view text, loader::Secrets secrets) {
  std::error_code no_working_folder;
  const auto folder = std::filesystem::absolute(path, no_working_folder).parent_path();
  auto loaded = loader::load(text, panels::vocabularies(), {.folder = folder, .secrets = secrets});
  auto buses = bus::check_buses(loaded.map);
  add_distinct(loaded.diagnostics, std::move(buses.diagnostics));

  CheckedMap checked{.loads = std::move(buses.loads), .report = loader::report(path, text, loaded)};
  if (!loaded.has_errors()) checked.map = std::move(loaded.map);
  return checked;
}

std::optional<Map> load_map(const std::string& path, loader::Secrets secrets) {
  auto checked = check_map_file(path, secrets);
  if (!log::writes_to_journal()) {
    std::fputs(checked.report.c_str(), stderr);
  } else if (!checked.report.empty()) {
    checked.map ? log::warning("{}", checked.report) : log::error("{}", checked.report);
  }
  return std::move(checked.map);
}

MapReader::MapReader(io::EventLoop& loop, std::string file, Handlers handlers)
    : file_(std::move(file)), handlers_(std::move(handlers)), results_(loop, 1) {}

void MapReader::request() {
  if (std::exchange(reading_, true)) {
    requested_again_ = true;
    return;
  }
  handlers_.on_started();
  worker_.run([this, file = file_, sender = results_.sender()] {
    CheckedMap checked;
    try {
      checked = check_map_file(file);
    } catch (const std::exception& error) {
      checked.report = fmt::format("{}: {}", file, error.what());
    }
    sender.try_send([this, checked = std::move(checked)]() mutable { finish(std::move(checked)); });
  });
}

void MapReader::finish(CheckedMap checked) {
  reading_ = false;
  handlers_.on_read(std::move(checked));
  if (std::exchange(requested_again_, false)) request();
}

}  // namespace panelgate::daemon
