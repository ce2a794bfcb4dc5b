// The subcommands, each a plain function that returns the process's exit status.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/run.hpp"

namespace panelgate::daemon {

int sim_command(const std::string& file);
int health_command(const std::string& file, unsigned timeout_seconds);
/// Where a gateway that runs this map answers as `health` expects; empty if none does.
std::optional<Endpoint> running_gateway(const Map& map);

struct CheckOptions {
  bool without_secrets = false;
};

int check_command(const std::string& file, const CheckOptions& options);

struct MapOptions {
  std::string format = "table";
};

int map_command(const std::string& file, const MapOptions& options);

struct SchemaOptions {
  std::string format = "json";
};

int schema_command(const SchemaOptions& options);

/// `path` is PANEL/POINT.
int get_command(const std::string& file, const std::string& path);
int set_command(const std::string& file, const std::string& path, const std::string& value);

struct CommandsOptions {
  std::string protocol;
  std::string format = "text";
};

int commands_command(const CommandsOptions& options);

struct PanelCommandOptions {
  std::string panel;
  std::string name;
  std::vector<std::string> fields;  ///< Each FIELD=VALUE.
  unsigned timeout_seconds = 10;
};

int panel_command(const std::string& file, const PanelCommandOptions& options);

struct ProbeOptions {
  std::string device;
  std::vector<std::string> protocols;
  std::vector<std::uint32_t> bauds;
  std::string addresses;  ///< These two are lists, such as "1-32,0x100".
  std::string headers;
  std::optional<unsigned> timeout_ms;
  bool rs485 = false;
};

int probe_command(const ProbeOptions& options);

struct VerifyOptions {
  std::string panel;
  bool yes = false;
  bool no_touch = false;
  std::optional<std::uint16_t> page;
};

int verify_command(const std::string& file, const VerifyOptions& options);

struct ImportOptions {
  std::string folder;
  std::string device = "/dev/ttyUSB0";
  std::string panel = "panel";
  std::string encoding = "cp1252";
  std::string protocol;  ///< Empty where the files decide; likewise the rest.
  std::optional<unsigned> controls_per_page;
  std::string display_file;
  std::string touch_file;
};

int import_command(const ImportOptions& options);

/// Prints the map that `probe` or `import` has written, unless it fails `check`. Returns the exit status.
int print_map(const std::string& yaml);

}  // namespace panelgate::daemon
