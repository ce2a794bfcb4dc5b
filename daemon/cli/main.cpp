// The command line. CLI11 is slow to compile, so it is used here alone.
#include <fcntl.h>
#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdio>
#include <exception>
#include <functional>
#include <map>

#include "daemon/cli/subcommands.hpp"

namespace panelgate::daemon {
namespace {

/// Only one subcommand is parsed, so they share the places that their arguments go to.
struct CommandLine {
  CLI::App app{"Modbus and MQTT gateway for serial touch panels", "panelgate"};
  std::function<int()> chosen;

  std::string file = "/etc/panelgate/panelgate.yaml";
  std::string point;
  std::string value;
  RunOptions run;
  CheckOptions check;
  unsigned health_timeout = 3;
  MapOptions map;
  SchemaOptions schema;
  PanelCommandOptions panel_command;
  CommandsOptions commands;
  ProbeOptions probe;
  VerifyOptions verify;
  ImportOptions project;

  CLI::App* add(const std::string& name, const std::string& summary, std::function<int()> action) {
    return app.add_subcommand(name, summary)->callback([this, action = std::move(action)] {
      chosen = action;
    });
  }
  void add_optional_file(CLI::App* command) {
    command->add_option("FILE", file, "The map")->capture_default_str();
  }
  void add_required_file(CLI::App* command) { command->add_option("FILE", file, "The map")->required(); }

  void add_log_level(CLI::App* command) {
    static const std::map<std::string, LogLevel> levels{
        {"trace", LogLevel::trace},     {"debug", LogLevel::debug}, {"info", LogLevel::info},
        {"warning", LogLevel::warning}, {"error", LogLevel::error}, {"off", LogLevel::off}};
    command
        ->add_option_function<std::string>(
            "--log", [this](const std::string& name) { run.log = levels.at(name); },
            "Overrides the map's log level; trace shows every frame")
        ->transform(CLI::IsMember(levels, CLI::ignore_case));
  }
};

void add_run(CommandLine& line) {
  CLI::App* command = line.add("run", "Run the gateway; SIGHUP reloads the map and SIGTERM stops it",
                               [&line] { return run_command(line.file, line.run); });
  line.add_optional_file(command);
  command->add_flag("--simulate", line.run.simulate, "Put simulated panels behind every bus");
  line.add_log_level(command);
}

void add_get_and_set(CommandLine& line) {
  CLI::App* get = line.add("get", "Print a point's value, read through the running gateway's Modbus TCP port",
                           [&line] { return get_command(line.file, line.point); });
  CLI::App* set = line.add("set", "Write a point through the running gateway's Modbus TCP port",
                           [&line] { return set_command(line.file, line.point, line.value); });
  for (CLI::App* command : {get, set}) {
    line.add_required_file(command);
    command->add_option("PANEL/POINT", line.point, "Such as boiler/setpoint")->required();
  }
  set->add_option("VALUE", line.value, "Scaled, as over MQTT: 21.5, on, a label, text or [1,2,3]")
      ->required();
}

void add_check(CommandLine& line) {
  CLI::App* command =
      line.add("check", "Report all that is wrong in a map, and each bus's load; opens no port",
               [&line] { return check_command(line.file, line.check); });
  line.add_optional_file(command);
  command->add_flag("--without-secrets", line.check.without_secrets,
                    "Do not look for passwords, tokens and certificates");
}

void add_map(CommandLine& line) {
  CLI::App* command = line.add("map", "List each point's registers, topics and widgets",
                               [&line] { return map_command(line.file, line.map); });
  line.add_optional_file(command);
  command->add_option("--format", line.map.format, "csv is safe to open in a spreadsheet")
      ->transform(CLI::IsMember({"table", "csv", "json"}, CLI::ignore_case))
      ->capture_default_str();
}

void add_schema(CommandLine& line) {
  CLI::App* command = line.add("schema", "Print the map's JSON Schema, for editors",
                               [&line] { return schema_command(line.schema); });
  command->add_option("--format", line.schema.format, "markdown gives the keys as tables")
      ->check(CLI::IsMember({"json", "markdown"}))
      ->capture_default_str();
}

void add_commands(CommandLine& line) {
  CLI::App* command = line.add("commands", "List a protocol's panel commands with their fields",
                               [&line] { return commands_command(line.commands); });
  command->add_option("PROTOCOL", line.commands.protocol, "As in a map, such as xfd")->required();
  command->add_option("--format", line.commands.format, "markdown also gives the widgets' properties")
      ->check(CLI::IsMember({"text", "markdown"}))
      ->capture_default_str();
}

void add_panel_command(CommandLine& line) {
  auto& options = line.panel_command;
  CLI::App* command = line.add("command", "Run a panel command in the running gateway, through the broker",
                               [&line] { return panel_command(line.file, line.panel_command); });
  line.add_required_file(command);
  command->add_option("PANEL", options.panel, "The panel's name in the map")->required();
  command->add_option("NAME", options.name, "The command; `panelgate commands PROTOCOL` lists them")
      ->required();
  command->add_option("FIELD=VALUE", options.fields, "The command's fields, such as ms=100");
  command->add_option("--timeout", options.timeout_seconds, "Seconds to wait for the reply")
      ->check(CLI::Range(1U, 3600U))
      ->capture_default_str();
}

void add_health(CommandLine& line) {
  CLI::App* command =
      line.add("health", "Exit 0 if the running gateway answers, on its web or Modbus TCP port",
               [&line] { return health_command(line.file, line.health_timeout); });
  line.add_optional_file(command);
  command->add_option("--timeout", line.health_timeout, "Seconds to wait for the answer")
      ->check(CLI::Range(1U, 3600U))
      ->capture_default_str();
}

void add_sim(CommandLine& line) {
  line.add_required_file(line.add("sim", "Run only the simulated panels, at the buses' device paths",
                                  [&line] { return sim_command(line.file); }));
}

void add_probe(CommandLine& line) {
  auto& options = line.probe;
  CLI::App* command =
      line.add("probe", "Find the panels on a serial port, with reads only, and print their map",
               [&line] { return probe_command(line.probe); });
  command->add_option("DEVICE", options.device, "The port, such as /dev/ttyUSB0")->required();
  command->add_option("--protocol", options.protocols, "Only these protocols")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::IsMember({"xfd", "sfd", "dgus", "dgus2", "freeport"}));
  command->add_option("--baud", options.bauds, "Only these rates, such as 9600,500000")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(CLI::Range(300U, 4'000'000U));
  command->add_option("--addresses", options.addresses, "XFD addresses besides 1-8, such as 9-32,100");
  command->add_option("--headers", options.headers,
                      "DGUS headers besides 0x5AA5 and 0xA55A, such as 0xAA01-0xAA08");
  command->add_option("--timeout", options.timeout_ms, "Milliseconds to wait for each answer, for slow links")
      ->check(CLI::Range(10U, 60'000U));
  command->add_flag("--rs485", options.rs485, "Ask the kernel to switch the line's direction");
}

void add_verify(CommandLine& line) {
  auto& options = line.verify;
  CLI::App* command =
      line.add("verify", "Measure how a real panel behaves, with the gateway stopped; asks before it writes",
               [&line] { return verify_command(line.file, line.verify); });
  line.add_required_file(command);
  command->add_option("PANEL", options.panel, "The panel's name in the map")->required();
  command->add_flag("--yes", options.yes, "Write without asking; what was found is still put back");
  command->add_flag("--no-touch", options.no_touch, "Leave out what needs a finger on the panel");
  command->add_option("--page", options.page,
                      "The page to turn to and back from; otherwise one of the map's `pages`");
}

void add_import(CommandLine& line) {
  auto& options = line.project;
  CLI::App* command = line.add("import", "Print a complete map made from a DGUS project",
                               [&line] { return import_command(line.project); });
  command->add_option("DWIN_SET", options.folder, "The folder with 13*.bin and 14*.bin")->required();
  command->add_option("--device", options.device, "The panel's port")->capture_default_str();
  command->add_option("--name", options.panel, "The panel's name in the map")->capture_default_str();
  command->add_option("--encoding", options.encoding, "The code page of the project's 8-bit font")
      ->capture_default_str();
  command->add_option("--protocol", options.protocol, "Overrides what the files suggest")
      ->check(CLI::IsMember({"dgus", "dgus2"}));
  command->add_option("--controls-per-page", options.controls_per_page, "For a display file without a header")
      ->check(CLI::IsMember({64, 128}));
  command->add_option("--display", options.display_file, "The display file, where there are several");
  command->add_option("--touch", options.touch_file, "The touch file, where there are several");
}

/// Otherwise the first port opened would take a closed stream's number, and receive the log.
void fill_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(stream, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
}

int dispatch(int argc, char** argv) {
  CommandLine line;
  line.app.set_version_flag("--version", "panelgate " PANELGATE_VERSION);
  line.app.require_subcommand(0, 1);
  add_run(line);
  add_check(line);
  add_map(line);
  add_get_and_set(line);
  add_sim(line);
  add_health(line);
  add_panel_command(line);
  add_commands(line);
  add_probe(line);
  add_verify(line);
  add_import(line);
  add_schema(line);

  try {
    line.app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return line.app.exit(error) == 0 ? exit_ok : exit_usage;
  }
  if (line.chosen) return line.chosen();
  std::fputs(line.app.help().c_str(), stderr);
  return exit_usage;
}

}  // namespace
}  // namespace panelgate::daemon

int main(int argc, char** argv) {
  using namespace panelgate::daemon;
  try {
    fill_standard_streams();
    return dispatch(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "panelgate: %s\n", error.what());
    return exit_failed;
  }
}
