#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace hushtally {

// Declares a subcommand's flags. Each can also come from HUSHTALLY_<FLAG> or from --config; the
// command line wins over the environment, and that over the file.
class Flags {
 public:
  explicit Flags(CLI::App& app) : app_(app) {}

  // Flags added from here on are listed under `heading` in the help, or not at all if it is empty.
  void Section(std::string heading) { section_ = std::move(heading); }

  // --name VALUE, where `value_name` stands for VALUE in the help. T is std::string, uint32_t,
  // uint64_t or double, or a std::optional or std::vector of one. What `target` holds is the
  // default. A vector's flag may be repeated, and takes several values at once if `value_name` ends
  // in "...".
  template <typename T>
  void Add(const std::string& name, const std::string& value_name, T& target,
           const std::string& help);

  // --name, with no value.
  void AddSwitch(const std::string& name, bool& target, const std::string& help);

  // --name cannot be given with any of `others`, and is not taken from elsewhere if one of them is
  // set. All have been added.
  void Exclude(const std::string& name, const std::vector<std::string>& others);
  // The arguments that follow no flag.
  void AddPositional(const std::string& name, std::vector<std::string>& target,
                     const std::string& help);

 private:
  CLI::App& app_;
  std::string section_ = "Options";
};

}  // namespace hushtally
