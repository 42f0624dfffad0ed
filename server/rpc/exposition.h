// What the metrics of rounds and of collections share.
#pragma once

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/registry.h>

#include <memory>

#include "server/rpc/metrics.h"

namespace hushtally {

// Every series exists from the start, so that a rate sees its first increase.
template <typename Watcher>
class Exposition : public Metrics<Watcher> {
 public:
  Address address() const override {
    return {host_, static_cast<uint16_t>(exposer_.GetListeningPorts().front())};
  }

  void OnCall(uint64_t bytes_in, uint64_t bytes_out) override {
    received_->Increment(static_cast<double>(bytes_in));
    sent_->Increment(static_cast<double>(bytes_out));
  }

 protected:
  explicit Exposition(const Address& address)
      : host_(address.host),
        exposer_({"listening_ports", address.ToString(), "num_threads", "2", "request_timeout_ms",
                  "5000"}) {
    auto& bytes = NewFamily(prometheus::BuildCounter(), "hushtally_message_bytes_total",
                            "Bytes of the protocol's messages, without HTTP/2 and TLS.");
    received_ = &bytes.Add({{"direction", "received"}});
    sent_ = &bytes.Add({{"direction", "sent"}});
    exposer_.RegisterCollectable(registry_);
  }

  auto& NewFamily(auto builder, const char* name, const char* help) {
    return builder.Name(name).Help(help).Register(*registry_);
  }

 private:
  std::shared_ptr<prometheus::Registry> registry_ = std::make_shared<prometheus::Registry>();
  prometheus::Counter* received_;
  prometheus::Counter* sent_;
  std::string host_;
  prometheus::Exposer exposer_;
};

template <typename Made, typename Watcher>
absl::StatusOr<std::unique_ptr<Metrics<Watcher>>> Expose(const std::string& text,
                                                         const auto&... arguments) {
  const absl::StatusOr<Address> address = Address::Parse(text, "metrics");
  if (!address.ok()) return address.status();
  try {
    return std::make_unique<Made>(*address, arguments...);
  } catch (const std::exception&) {
    return absl::UnavailableError(
        absl::StrCat("cannot serve metrics on ", address->ToString(),
                     ": the port is taken, or this host has no such IPv4 address"));
  }
}

}  // namespace hushtally
