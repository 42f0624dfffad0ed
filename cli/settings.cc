#include "cli/settings.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "cli/declared_flags.h"
#include "cli/input/config.h"
#include "cli/input/names.h"
#include "cli/text_file.h"

namespace hushtally {
namespace {

constexpr size_t kMaxConfigBytes = size_t{4} << 20;

absl::Status SetIfUnset(CLI::Option& option, const std::vector<std::string>& values) {
  const auto is_set = [](const CLI::Option* other) { return other->count() > 0; };
  if (is_set(&option) || std::ranges::any_of(option.get_excludes(), is_set) || values.empty()) {
    return absl::OkStatus();
  }
  try {
    option.add_result(values);
    option.run_callback();
    return absl::OkStatus();
  } catch (const CLI::Error& error) {
    return Invalid(error.what());
  }
}

std::string VariableFor(const std::string& flag) {
  return "HUSHTALLY_" + absl::AsciiStrToUpper(absl::StrReplaceAll(flag, {{"-", "_"}}));
}

std::string FlagOf(const Setting& setting) {
  return absl::StrReplaceAll(setting.key, {{"_", "-"}});
}

// A key that nothing takes is a slip that could cost privacy.
absl::Status CheckKey(const CLI::App& app, const Setting& setting) {
  const std::string flag = FlagOf(setting);
  if (flag == "config") return Invalid("one config file cannot name another");
  const std::string table = absl::StrJoin(setting.tables, ".");
  const std::vector<std::string> subcommands = SubcommandsOf(app);
  std::string advice;
  if (setting.tables.empty()) {
    const std::vector<std::string> flags = FlagsOfAll(app);
    if (std::ranges::count(flags, flag) > 0) return absl::OkStatus();
    advice = DidYouMean(flag, flags);
  } else if (std::ranges::count(subcommands, table) > 0) {
    const CLI::App& command = *app.get_subcommand(table);
    if (std::ranges::count(FlagsOf(command), flag) > 0) return absl::OkStatus();
    advice = AdviceOn(flag, app, command, "");
  } else {
    advice = absl::StrCat(", as ", table, " is no subcommand", DidYouMean(table, subcommands));
  }
  // A line that is no setting at all may be a token or an item, from the wrong file.
  if (!setting.values && NearestName(flag, FlagsOfAll(app)).empty()) {
    return Invalid("this is not a setting: write KEY = VALUE");
  }
  return Invalid("there is no flag for ", table, table.empty() ? "" : ".", setting.key, advice);
}

// Adds to `values` what `setting` gives a flag.
absl::Status AddValues(const CLI::Option& option, const Setting& setting,
                       std::vector<std::string>& values) {
  if (!setting.values && !IsSwitch(option)) return Invalid(option.get_name(), " needs a value");
  const std::vector<Setting::Value> given =
      setting.values.value_or(std::vector<Setting::Value>{{"true"}});
  if (!TakesList(option) && given.size() != 1) {
    return Invalid(option.get_name(), " takes one value, not a list of ", given.size(),
                   given.empty() ? "" : "; text with spaces or commas needs quotes");
  }
  for (const Setting::Value& value : given) {
    const bool is_text = option.get_type_name() == kTextFlagType;
    std::string text = (TakesPath(option) ? value.as_path
                        : is_text         ? std::nullopt
                                          : value.as_number)
                           .value_or(value.text);
    if (TakesList(option) || values.empty()) {
      values.push_back(std::move(text));
    } else if (text != values[0]) {
      return Invalid(option.get_name(), " is set a second time, to another value");
    }
  }
  return absl::OkStatus();
}

// A key at the top serves each subcommand that has such a flag; one under [name] serves that
// subcommand alone, and wins.
absl::Status ApplySettings(const CLI::App& app, CLI::App& command,
                           const std::vector<Setting>& settings) {
  const auto on_line = [](const Setting& setting, const absl::Status& status) {
    return status.ok() ? status : Invalid("line ", setting.line, ": ", status.message());
  };
  std::map<std::string, std::vector<const Setting*>> chosen;
  std::map<std::string, std::vector<const Setting*>> for_all;
  for (const Setting& setting : settings) {
    HT_RETURN_IF_ERROR(on_line(setting, CheckKey(app, setting)));
    if (setting.tables.empty()) {
      for_all[FlagOf(setting)].push_back(&setting);
    } else if (setting.tables[0] == command.get_name()) {
      chosen[FlagOf(setting)].push_back(&setting);
    }
  }
  chosen.merge(for_all);
  for (const auto& [flag, repeats] : chosen) {
    CLI::Option* option = command.get_option_no_throw("--" + flag);
    if (option == nullptr || option->count() > 0) continue;
    std::vector<std::string> values;
    for (const Setting* setting : repeats) {
      HT_RETURN_IF_ERROR(on_line(*setting, AddValues(*option, *setting, values)));
    }
    HT_RETURN_IF_ERROR(on_line(*repeats[0], SetIfUnset(*option, values)));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ApplyEnvironment(const CLI::App& app, CLI::App& command) {
  for (const std::string& flag : FlagsOf(command)) {
    const char* value = std::getenv(VariableFor(flag).c_str());
    if (value == nullptr || *value == '\0') continue;
    const absl::Status status = SetIfUnset(*command.get_option("--" + flag), {value});
    if (!status.ok()) return Invalid(VariableFor(flag), ": ", status.message());
  }
  // Other programs set variables with this prefix too, so only a near miss earns a warning.
  const std::vector<std::string> flags = FlagsOfAll(app);
  for (char* const* entry = environ; *entry != nullptr; ++entry) {
    const std::string name(*entry, std::strcspn(*entry, "="));
    if (!absl::StartsWithIgnoreCase(name, VariableFor(""))) continue;
    const std::string meant =
        NearestName(absl::StrReplaceAll(name.substr(VariableFor("").size()), {{"_", "-"}}), flags);
    if (!meant.empty() && name != VariableFor(meant)) {
      spdlog::warn("{} is ignored; did you mean {}?", name, VariableFor(meant));
    }
  }
  return absl::OkStatus();
}

absl::Status ApplyConfig(const CLI::App& app, CLI::App& command, const std::string& path) {
  const CLI::Option* named = command.get_option_no_throw("--input-encoding");
  const std::string encoding = named != nullptr && named->count() > 0 ? named->results()[0] : "";
  const absl::Status status =
      ParseTextFile(path, kMaxConfigBytes, encoding, [&](const Source& source, Notes&) {
        HT_ASSIGN_OR_RETURN(const std::string text, ReadAll(source));
        HT_ASSIGN_OR_RETURN(const std::vector<Setting> settings, ParseConfig(text));
        return ApplySettings(app, command, settings);
      });
  return status.ok() ? status : Invalid("--config ", status.message());
}

}  // namespace hushtally
