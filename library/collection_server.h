#pragma once

#include <memory>

#include "library/batch_log.h"
#include "library/service.h"
#include "server/http/http_server.h"
#include "system/descriptor.h"

namespace hushtally {

struct CollectionSettings : ServiceSettings {
  std::string name;
  std::string database;              // A URL of PostgreSQL, in place of `state_dir`.
  std::vector<std::string> holders;  // Their keys.
  uint64_t batches = 1;              // 0: without end.
  std::chrono::duration<double> batch_time = std::chrono::days(1);
  std::chrono::duration<double> grace{60};
  std::optional<uint64_t> max_waiting;
  std::string http;  // HOST:PORT, or empty for none.
  std::vector<std::string> allow_origins;
  BatchObserver* observer = nullptr;  // One more, which outlives the server.
};

// A whole server of a collection: the collector, its transport, its store and its metrics.
class CollectionServer final : public Service {
 public:
  static absl::StatusOr<std::unique_ptr<CollectionServer>> Start(CollectionSettings settings);

  absl::Status Run(const std::stop_token& stop) override { return collector_->Run(stop); }
  const Address& address() const override { return rpc_->address(); }
  std::optional<Address> http_address() const override {
    return http_ ? std::optional(http_->address()) : std::nullopt;
  }
  uint64_t next_result() const override { return next_result_; }

 private:
  explicit CollectionServer(CollectionSettings settings)
      : settings_(std::move(settings)), batch_log_(settings_.log, settings_.batches != 1) {}

  absl::StatusOr<CollectorOptions> Assemble();
  absl::Status OpenStore();
  absl::Status Listen(Origins origins);

  const CollectionSettings settings_;
  BatchLog batch_log_;
  std::unique_ptr<Metrics<BatchObserver>> metrics_;
  std::unique_ptr<Descriptor> claim_;
  std::unique_ptr<Store> store_;
  uint64_t next_result_ = 1;

  // These go first, as their threads use the rest.
  std::unique_ptr<Collector> collector_;
  std::unique_ptr<RpcServer> rpc_;
  std::unique_ptr<HttpServer> http_;
};

}  // namespace hushtally
