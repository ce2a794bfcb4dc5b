#include "adapters/dgus_project/folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "mapping/text.hpp"

namespace panelgate::dgus_project {
namespace {

namespace fs = std::filesystem;
using Paths = std::vector<fs::path>;

/// 1024 pages of 256 records, and an end mark.
constexpr std::uintmax_t largest_file = 8 * 1024 * 1024 + 32;

std::string lower_name(const fs::path& path) {
  std::string name = path.filename().string();
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return name;
}

Result<Paths> list_folder(const fs::path& folder) {
  Paths paths;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    paths.push_back(entry->path());
  }
  if (error)
    return Error{fmt::format("cannot read the folder {}: {}", quote(folder.string(), 255), error.message())};
  std::ranges::sort(paths);
  return paths;
}

/// A panel goes by the number that starts a name: 14ShowFile.bin and 014.BIN are file 14, and 140.bin is not.
bool is_numbered(const std::string& name, unsigned wanted) {
  unsigned number = 0;
  std::from_chars(name.data(), name.data() + name.size(), number);
  return number == wanted && name.ends_with(".bin");
}

struct FileRole {
  std::optional<File> ProjectFiles::* file;
  bool (*matches)(const std::string& lower_case_name);
  std::string_view usual_name;  ///< Today's editor writes this one, so a rival is likely a leftover.
  std::string_view option = {};
  std::string ChosenFiles::* chosen = nullptr;
};

constexpr std::array<FileRole, 4> file_roles{{
    {&ProjectFiles::display, [](const std::string& name) { return is_numbered(name, 14); }, "14showfile.bin",
     "--display", &ChosenFiles::display},
    {&ProjectFiles::touch, [](const std::string& name) { return is_numbered(name, 13); }, "13touchfile.bin",
     "--touch", &ChosenFiles::touch},
    {&ProjectFiles::config_txt, [](const std::string& name) { return name == "config.txt"; }, "config.txt"},
    {&ProjectFiles::t5_cfg,
     [](const std::string& name) { return name.starts_with("t5") && name.ends_with(".cfg"); }, "t5lcfg.cfg"},
}};

Paths matching(const Paths& paths, const FileRole& role) {
  Paths found;
  for (const auto& path : paths) {
    if (role.matches(lower_name(path))) found.push_back(path);
  }
  std::ranges::stable_partition(found,
                                [&](const fs::path& path) { return lower_name(path) == role.usual_name; });
  return found;
}

bool holds_controls(const Paths& paths) {
  return !matching(paths, file_roles[0]).empty() || !matching(paths, file_roles[1]).empty();
}

Result<File> load_file(const fs::path& path) {
  const auto failure = [&](std::string_view why) {
    return Error{fmt::format("cannot read {}: {}", quote(path.string(), 255), why)};
  };
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) return failure(error == std::errc::not_supported ? "it is not a plain file" : error.message());
  File file{path.filename().string(), {}};
  if (size > largest_file) return file.refuse(largest_file, "no file of a DGUS project is this long");
  file.bytes.resize(size);
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(reinterpret_cast<char*>(file.bytes.data()), static_cast<std::streamsize>(size)))
    return failure(std::strerror(errno));
  return file;
}

std::optional<Error> load_role(ProjectFiles& files, const FileRole& role, const Paths& candidates) {
  if (candidates.empty()) return std::nullopt;
  auto file = load_file(candidates.front());
  if (!file) return file.error();
  for (std::size_t index = 1; index < candidates.size(); ++index) {
    const auto rival = load_file(candidates[index]);
    if (rival && rival->bytes == file->bytes) continue;
    files.notes.push_back(fmt::format(
        "{} is not used: it differs from {}, which is{}.", quote(candidates[index].filename().string()),
        quote(file->name), role.option.empty() ? "" : fmt::format("; {} FILE chooses", role.option)));
  }
  files.*role.file = std::move(*file);
  return std::nullopt;
}

/// The editor keeps it beside DWIN_SET. A project can be read without it.
std::optional<File> load_editor_project(const fs::path& folder) {
  for (const auto& place : {folder, folder / ".."}) {
    const auto paths = list_folder(place);
    if (!paths) continue;
    const auto found = std::ranges::find(*paths, "dwprj.hmi", lower_name);
    if (found == paths->end()) continue;
    if (auto file = load_file(*found)) return std::move(*file);
  }
  return std::nullopt;
}

}  // namespace

Result<ProjectFiles> load_folder(const std::string& path, const ChosenFiles& chosen) {
  fs::path folder = path;
  auto paths = list_folder(folder);
  if (paths && !holds_controls(*paths)) {
    const auto inner = std::ranges::find(*paths, "dwin_set", lower_name);
    if (inner != paths->end()) {
      folder = *inner;
      paths = list_folder(folder);
    }
  }
  if (!paths) return paths.error();

  ProjectFiles files;
  for (const FileRole& role : file_roles) {
    const bool is_chosen = role.chosen != nullptr && !(chosen.*role.chosen).empty();
    if (auto error = load_role(files, role, is_chosen ? Paths{chosen.*role.chosen} : matching(*paths, role)))
      return *error;
  }
  if (!files.display && !files.touch) {
    return Error{
        fmt::format("{} has no display file (14*.bin) and no touch file (13*.bin); give the project's "
                    "DWIN_SET folder, after pressing Generate in the editor",
                    quote(folder.string(), 255))};
  }
  files.editor_project = load_editor_project(folder);
  return files;
}

}  // namespace panelgate::dgus_project
