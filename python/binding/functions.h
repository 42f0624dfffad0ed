// The installed libraries' functions, with their options and results as JSON.
#pragma once

#include <nlohmann/json.hpp>
#include <stop_token>
#include <string>

#include "hushtally/status.h"

namespace hushtally::python {

using Json = nlohmann::json;

// Hears what a function has to say, from any thread.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void Tell(const Json& event) = 0;
  // Also waits until the event has been dealt with, and throws if that failed.
  virtual void HandOver(const Json& event) = 0;
};

// Runs the function of that name. What it returns goes to `value`.
Status RunFunction(const std::string& name, Json keywords, const std::stop_token& stop,
                   Listener& listener, Json& value);

}  // namespace hushtally::python
