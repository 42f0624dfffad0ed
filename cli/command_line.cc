// All use of CLI11, which is slow to compile: flags.h and command_line.h.
#include "cli/command_line.h"

#include <CLI/CLI.hpp>
#include <cmath>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"

namespace hushtally {
namespace {

constexpr int kMaxValuesOfAFlag = 100'000;

// CLI11's own conversions read 010 as octal and accept NaN.
template <typename T>
T ParseFlagValue(const std::string& flag, const std::string& text) {
  T value{};
  if constexpr (std::is_same_v<T, std::string>) {
    value = text;
  } else if constexpr (std::is_same_v<T, double>) {
    if (!absl::SimpleAtod(text, &value) || !std::isfinite(value)) {
      throw CLI::ValidationError(absl::StrCat(flag, " takes a number, not \"", text, "\""));
    }
  } else if (!absl::SimpleAtoi(text, &value)) {
    throw CLI::ValidationError(absl::StrCat(flag, " takes a whole number from 0 to ",
                                            std::numeric_limits<T>::max(), ", not \"", text, "\""));
  }
  return value;
}

template <typename T>
void StoreFlag(const std::string& flag, const CLI::results_t& values, T& target) {
  target = ParseFlagValue<T>(flag, values.back());
}

template <typename T>
void StoreFlag(const std::string& flag, const CLI::results_t& values, std::optional<T>& target) {
  target = ParseFlagValue<T>(flag, values.back());
}

template <typename T>
void StoreFlag(const std::string& flag, const CLI::results_t& values, std::vector<T>& target) {
  target.clear();
  for (const std::string& value : values) target.push_back(ParseFlagValue<T>(flag, value));
}

template <typename T>
constexpr bool kIsListFlag = false;
template <typename T>
constexpr bool kIsListFlag<std::vector<T>> = true;

void SetIfUnset(CLI::Option& option, const std::vector<std::string>& values) {
  if (option.count() > 0) return;
  option.add_result(values);
  option.run_callback();
}

void ApplyEnvironment(CLI::App& command) {
  for (CLI::Option* option : command.get_options()) {
    if (option->get_lnames().empty() || option == command.get_help_ptr()) continue;
    const std::string variable = "HUSHTALLY_" + absl::AsciiStrToUpper(absl::StrReplaceAll(
                                                    option->get_lnames().front(), {{"-", "_"}}));
    const char* value = std::getenv(variable.c_str());
    if (value == nullptr || *value == '\0') continue;
    try {
      SetIfUnset(*option, {value});
    } catch (const CLI::Error& error) {
      throw CLI::ValidationError(variable, error.what());
    }
  }
}

// A key at the top serves each subcommand that has such a flag; one under [name] serves that
// subcommand alone, and wins. A key that nothing takes is a slip that could cost privacy.
void ApplyConfig(CLI::App& app, CLI::App& command, const std::string& path) {
  std::vector<CLI::ConfigItem> items = CLI::ConfigTOML().from_file(path);
  std::stable_partition(items.begin(), items.end(),
                        [](const auto& item) { return !item.parents.empty(); });
  for (const CLI::ConfigItem& item : items) {
    if (item.name == "++" || item.name == "--") continue;  // CLI11's marks around a section.
    const std::string flag = "--" + absl::StrReplaceAll(item.name, {{"_", "-"}});
    const std::vector<CLI::App*> takers = app.get_subcommands([&](CLI::App* candidate) {
      return (item.parents.empty() || item.parents == std::vector{candidate->get_name()}) &&
             candidate->get_option_no_throw(flag) != nullptr;
    });
    if (takers.empty()) throw CLI::ValidationError("there is no flag for " + item.fullname());
    if (std::ranges::count(takers, &command) > 0)
      SetIfUnset(*command.get_option(flag), item.inputs);
  }
}

}  // namespace

template <typename T>
void Flags::Add(const std::string& name, const std::string& value_name, T& target,
                const std::string& help) {
  const std::string flag = "--" + name;
  const auto store = [flag, &target](const CLI::results_t& values) {
    StoreFlag(flag, values, target);
    return true;
  };
  CLI::Option* option = app_.add_option(flag, CLI::callback_t(store), help);
  option->group(section_)->option_text(value_name);
  if constexpr (kIsListFlag<T>) {
    option->take_all();
    if (value_name.ends_with("...")) option->expected(1, kMaxValuesOfAFlag);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define HT_FLAG_TYPE(T)                                                                     \
  template void Flags::Add(const std::string&, const std::string&, T&, const std::string&); \
  template void Flags::Add(const std::string&, const std::string&, std::optional<T>&,       \
                           const std::string&);                                             \
  template void Flags::Add(const std::string&, const std::string&, std::vector<T>&,         \
                           const std::string&)
// NOLINTEND(bugprone-macro-parentheses)
HT_FLAG_TYPE(std::string);
HT_FLAG_TYPE(uint32_t);
HT_FLAG_TYPE(uint64_t);
HT_FLAG_TYPE(double);

void Flags::AddSwitch(const std::string& name, bool& target, const std::string& help) {
  const auto store = [name, &target](const CLI::results_t& values) {
    if (!absl::SimpleAtob(values.back(), &target)) {
      throw CLI::ValidationError("--" + name + " is true or false, not \"" + values.back() + "\"");
    }
    return true;
  };
  app_.add_option("--" + name, CLI::callback_t(store), help)
      ->expected(0)
      ->take_last()
      ->group(section_);
}

void Flags::AddPositional(const std::string& name, std::vector<std::string>& target,
                          const std::string& help) {
  app_.add_option(name, target, help)->option_text("...");
}

absl::StatusOr<Command*> ParseCommandLine(const std::vector<std::unique_ptr<Command>>& commands,
                                          const std::string& version, int argc,
                                          const char* const* argv) {
  CLI::App app("Counts how often each item occurs, and learns nothing of who holds what.",
               "hushtally");
  app.set_version_flag("--version", "hushtally " + version, "Print the version and exit");
  app.require_subcommand(0, 1);
  app.footer("Each flag can also come from HUSHTALLY_<FLAG> or from --config FILE.toml.");
  std::string config;
  for (const std::unique_ptr<Command>& command : commands) {
    const Command::Help help = command->help();
    CLI::App& subcommand = *app.add_subcommand(help.name, help.summary);
    subcommand.footer(absl::StrCat("Example:\n  ", help.example));
    Flags flags(subcommand);
    flags.Add("config", "FILE.toml", config, "Read flags from this file");
    command->Declare(flags);
  }

  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) return Invalid("name a subcommand: see hushtally --help");
    CLI::App& chosen = *app.get_subcommands().front();
    ApplyEnvironment(chosen);
    try {
      if (!config.empty()) ApplyConfig(app, chosen, config);
    } catch (const CLI::Error& error) {
      return Invalid("--config ", config, ": ", error.what());
    }
    return std::ranges::find(commands, chosen.get_name(),
                             [](const auto& command) { return command->help().name; })
        ->get();
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::Error& error) {
    return Invalid(error.what());
  }
}

}  // namespace hushtally
