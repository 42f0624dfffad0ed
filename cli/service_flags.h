#pragma once

#include "cli/input_flags.h"
#include "cli/output_flags.h"
#include "cli/task_flags.h"
#include "library/service.h"

namespace hushtally {

// --state-dir and --database, for a command that works on a server's store.
void DeclareStore(Flags& flags, StorePlace& place);

// What serve and collect have in common.
class ServiceFlags {
 public:
  using Starter = std::function<absl::StatusOr<std::unique_ptr<Service>>()>;

  // `settings` outlives it.
  explicit ServiceFlags(ServiceSettings& settings) : settings_(settings) {}

  // What to count, and then --clients as the first flag of `section`.
  void DeclareTask(Flags& flags, const char* section, const char* clients_help);
  // The network, the state and the output.
  void DeclareRest(Flags& flags, const char* state_help);

  // Completes the settings, and runs what `start` makes of them until it has given `results`.
  absl::Status Run(const Starter& start, uint64_t results);

 private:
  ServiceSettings& settings_;
  TaskFlags task_;
  InputFlags input_;
  OutputFlags output_;
  std::optional<uint32_t> clients_;
  std::string tls_cert_;
  std::string tls_key_;
};

}  // namespace hushtally
