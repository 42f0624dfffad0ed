// A message names a setting as data: its name between backticks, as in "lower `max_dropout`". It
// stays so while the message is passed on and added to, and each front end spells it its own way.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <string_view>

namespace hushtally {

// Other text between backticks, such as a file's name, is left alone.
inline constexpr auto kSettings =
    std::to_array<std::string_view>({"all",           "allow_exact",
                                     "allow_origin",  "batch_time",
                                     "bins",          "budget",
                                     "budget_delta",  "clients",
                                     "column",        "count",
                                     "database",      "delta",
                                     "dictionary",    "distinct",
                                     "domain_size",   "dropout",
                                     "encoding",      "epsilon",
                                     "exact",         "flush",
                                     "fold_case",     "grace",
                                     "holder",        "holders",
                                     "http",          "insecure",
                                     "item",          "join_timeout",
                                     "liars",         "listen",
                                     "max_collusion", "max_connections",
                                     "max_delta",     "max_dropout",
                                     "max_epsilon",   "max_item_bytes",
                                     "max_items",     "max_vector_bytes",
                                     "max_waiting",   "mechanism",
                                     "metrics",       "min_clients",
                                     "min_collusion", "min_honest",
                                     "min_survival",  "name",
                                     "no_item",       "outside",
                                     "quantile",      "require_token",
                                     "restore",       "revoke",
                                     "rows",          "server",
                                     "state_dir",     "step_timeout",
                                     "tls_ca",        "tls_cert",
                                     "tls_key",       "trials",
                                     "width"});

using Spelling = std::function<std::string(std::string_view setting)>;

// --max-dropout. The wire has this spelling too.
inline std::string AsFlag(std::string_view setting) {
  std::string flag = "--" + std::string(setting);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

inline std::string Spell(std::string message, const Spelling& spelling) {
  for (size_t open = 0; (open = message.find('`', open)) != std::string::npos;) {
    const size_t length = message.find('`', open + 1) - open - 1;
    const auto known =
        std::ranges::find(kSettings, std::string_view(message).substr(open + 1, length));
    if (known == kSettings.end() || open + 1 + known->size() == message.size()) {
      ++open;
      continue;
    }
    const std::string spelt = spelling(*known);
    message.replace(open, length + 2, spelt);
    open += spelt.size();
  }
  return message;
}

}  // namespace hushtally
