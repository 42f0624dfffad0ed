#include "cli/service_flags.h"

#include <spdlog/spdlog.h>

#include "cli/flag_values.h"
#include "cli/log.h"
#include "cli/stop_signal.h"

namespace hushtally {

void DeclareStore(Flags& flags, StorePlace& place) {
  flags.Add("state-dir", "DIR", place.state_dir, "The server's state directory");
  flags.Add("database", "URL", place.database, "Or its postgresql:// database");
}

void ServiceFlags::DeclareTask(Flags& flags, const char* section, const char* clients_help) {
  task_.Declare(flags);
  input_.Declare(flags);
  flags.Section(section);
  flags.Add("clients", "N", clients_, clients_help);
}

void ServiceFlags::DeclareRest(Flags& flags, const char* state_help) {
  flags.Section("Network");
  flags.Add("listen", "HOST:PORT", settings_.listening.address,
            "Default 127.0.0.1:7465; port 0 picks one");
  flags.Add("tls-cert", "FILE", tls_cert_, "The server's certificate chain, in PEM");
  flags.Add("tls-key", "FILE", tls_key_, "Its private key, in PEM");
  flags.AddSwitch("insecure", settings_.listening.insecure, "Allow plain text off loopback");
  flags.Add("max-connections", "N", settings_.listening.max_connections,
            "For clients that share connections, as behind a proxy");
  flags.Add("metrics", "HOST:PORT", settings_.metrics, "Serve Prometheus metrics, in plain HTTP");
  flags.Section("State");
  flags.Add("state-dir", "DIR", settings_.state_dir, state_help);
  flags.AddSwitch("require-token", settings_.require_token,
                  "Admit only clients with a token from hushtally enrol");
  output_.Declare(flags);
}

absl::Status ServiceFlags::Run(const Starter& start, uint64_t results) {
  if (!clients_) return Invalid("--clients is required");
  settings_.clients = *clients_;
  HT_ASSIGN_OR_RETURN(settings_.task, task_.Load(input_));
  HT_ASSIGN_OR_RETURN(settings_.listening.tls_certificate, ReadPem("--tls-cert", tls_cert_));
  HT_ASSIGN_OR_RETURN(settings_.listening.tls_key, ReadPem("--tls-key", tls_key_));
  HT_RETURN_IF_ERROR(output_.CheckWritable(input_.files_read()));
  settings_.listing = output_.listing();
  settings_.can_take = [this](uint64_t number) { return output_.CheckWritable({}, number); };
  settings_.take = [this](Result result) { return output_.Publish(std::move(result)); };
  settings_.log = CommandLog();

  const StopSignal stop;
  settings_.stop_starting = stop.token();
  const absl::StatusOr<std::unique_ptr<Service>> started = start();
  if (absl::IsUnavailable(started.status()) && stop.token().stop_requested()) {
    spdlog::info("stopped");
    return absl::OkStatus();
  }
  HT_RETURN_IF_ERROR(started.status());
  const std::unique_ptr<Service>& server = *started;
  output_.WarnOfOverwriting(server->next_result(), results);
  if (const auto http = server->http_address()) spdlog::info("http on {}", http->ToString());
  spdlog::info("listening on {}", server->address().ToString());
  HT_RETURN_IF_ERROR(server->Run(stop.token()));
  if (stop.token().stop_requested()) spdlog::info("stopped");
  return absl::OkStatus();
}

}  // namespace hushtally
