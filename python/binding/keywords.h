#pragma once

#include <chrono>
#include <concepts>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "python/binding/functions.h"

namespace hushtally::python {

// Moves a call's keywords into fields, and remembers the first that was wrong.
class Keywords {
 public:
  explicit Keywords(Json given) : given_(std::move(given)) {}

  // Says whether the keyword was given. If not, `field` keeps the library's default.
  template <typename T>
  bool Read(const std::string& name, T& field) {
    const auto value = given_.find(name);
    if (value == given_.end()) return false;
    const std::string wanted = Convert(*value, field);
    if (!wanted.empty()) Reject("`" + name + "` must be " + wanted);
    return true;
  }

  template <typename T>
  void Require(const std::string& name, T& field) {
    if (!Read(name, field)) Reject("`" + name + "` is required");
  }

  bool Is(const std::string& name, const Json& value) const {
    return given_.contains(name) && given_[name] == value;
  }

  void Reject(std::string message) {
    if (status_.ok()) status_ = {Status::kInvalid, std::move(message)};
  }

  const Status& status() const { return status_; }

 private:
  // Each gives what the value should have been, or nothing if it is good.
  static std::string Convert(Json& value, bool& field) {
    if (!value.is_boolean()) return "True or False";
    field = value.get<bool>();
    return "";
  }

  static std::string Convert(Json& value, double& field) {
    if (!value.is_number()) return "a number";
    field = value.get<double>();
    return "";
  }

  template <std::unsigned_integral T>
  static std::string Convert(Json& value, T& field) {
    if (!value.is_number_unsigned() || !std::in_range<T>(value.get<uint64_t>())) {
      return "a whole number from 0 to " + std::to_string(std::numeric_limits<T>::max());
    }
    field = value.get<T>();
    return "";
  }

  static std::string Convert(Json& value, std::string& field) {
    if (!value.is_string()) return "text";
    field = std::move(value.get_ref<std::string&>());
    return "";
  }

  // The bound keeps a deadline from overflowing the clock.
  static std::string Convert(Json& value, std::chrono::milliseconds& field) {
    const std::chrono::duration<double> seconds(value.is_number() ? value.get<double>() : -1);
    if (seconds.count() < 0 || seconds > std::chrono::years(1)) return "from 0 seconds to a year";
    field = std::chrono::ceil<std::chrono::milliseconds>(seconds);
    return "";
  }

  template <typename T>
  static std::string Convert(Json& value, std::optional<T>& field) {
    return Convert(value, field.emplace());
  }

  template <typename T>
  static std::string Convert(Json& value, std::vector<T>& field) {
    if (!value.is_array()) return "a list";
    for (Json& entry : value) {
      const std::string wanted = Convert(entry, field.emplace_back());
      if (!wanted.empty()) return "a list in which each is " + wanted;
    }
    return "";
  }

  Json given_;
  Status status_;
};

}  // namespace hushtally::python
