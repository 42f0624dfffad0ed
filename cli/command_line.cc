// Both flags.h and command_line.h, as CLI11 is slow to compile.
#include "cli/command_line.h"

#include <CLI/CLI.hpp>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "cli/declared_flags.h"
#include "cli/input/names.h"
#include "cli/settings.h"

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

template <typename T>
constexpr bool kIsTextFlag =
    std::is_assignable_v<T&, std::string> || std::is_same_v<T, std::vector<std::string>>;

absl::Status UnexpectedArguments(const CLI::App& app) {
  const std::vector<std::string> early = app.remaining();
  if (!early.empty() && !early[0].starts_with('-') && app.get_subcommands().empty()) {
    const std::string advice = DidYouMean(early[0], SubcommandsOf(app));
    return Invalid("there is no subcommand ", early[0],
                   advice.empty() ? ": see hushtally --help" : advice);
  }
  if (!early.empty() || app.get_subcommands().empty()) {
    return Invalid("unexpected ",
                   early.empty() ? "arguments" : early[0].substr(0, early[0].find('=')),
                   ": the subcommand comes first, and then its flags; see hushtally --help");
  }
  const CLI::App& command = *app.get_subcommands().front();
  const std::vector<std::string> words = command.remaining();
  // On a client, stray words may be the rest of its item. A URL may hold a password.
  const bool has_url = absl::StrContains(absl::StrJoin(words, " "), "://");
  const bool is_client = command.get_option_no_throw("--item-file") != nullptr;
  const std::string all = is_client || has_url
                              ? "unexpected arguments"
                              : "unexpected arguments: " + absl::StrJoin(words, " ");
  for (const std::string& word : words) {
    const std::string flag = word.substr(0, word.find('='));
    const size_t dashes = flag.find_first_not_of('-');
    if (dashes == std::string::npos || dashes < (is_client ? 2 : 1)) continue;
    const std::string advice = AdviceOn(flag.substr(dashes), app, command, "--");
    return Invalid(all, "; ", command.get_name(), " has no flag ", flag,
                   advice.empty() ? "; see its --help" : advice);
  }
  return Invalid(all, "; a flag begins with --, and a value with spaces needs quotes");
}

// An empty shell variable after --state-dir would make --require-token the name of a folder.
absl::Status CheckNoFlagIsSwallowed(const CLI::App& command) {
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& value : option->results()) {
      if (TakesPath(*option) && value.starts_with("--") &&
          command.get_option_no_throw(value.substr(0, value.find('='))) != nullptr) {
        return Invalid(option->get_name(), " needs a path, and is followed by another flag");
      }
    }
  }
  return absl::OkStatus();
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
  if constexpr (kIsTextFlag<T>) option->type_name(kTextFlagType);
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
      ->option_text(" ")  // Or CLI11 would add words of its own.
      ->group(section_);
}

void Flags::Exclude(const std::string& name, const std::vector<std::string>& others) {
  for (const std::string& other : others) app_.get_option("--" + name)->excludes("--" + other);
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
    HT_RETURN_IF_ERROR(CheckNoFlagIsSwallowed(chosen));
    HT_RETURN_IF_ERROR(ApplyEnvironment(app, chosen));
    if (!config.empty()) HT_RETURN_IF_ERROR(ApplyConfig(app, chosen, config));
    return std::ranges::find(commands, chosen.get_name(),
                             [](const auto& command) { return command->help().name; })
        ->get();
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::ExtrasError&) {
    return UnexpectedArguments(app);
  } catch (const CLI::Error& error) {
    return Invalid(error.what());
  }
}

}  // namespace hushtally
