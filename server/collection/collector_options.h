#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/mechanism/task.h"
#include "server/collection/batch_store.h"

namespace hushtally {

// Hears how a collection goes, for logs and metrics.
class BatchObserver {
 public:
  virtual ~BatchObserver() = default;

  // A batch has come to a new stage, or has been found at one on starting.
  virtual void OnStage(const BatchPlan& /*plan*/, const StoredBatch& /*batch*/) {}
  // What this replica has added since the last call.
  virtual void OnReports(const ReportCounts& /*more*/) {}
  virtual void OnRejected(const PublicKey& /*report*/) {}
  // Several times a second. `offer` says why there is none, if so.
  virtual void OnTick(uint64_t /*waiting*/, const absl::Status& /*offer*/) {}
  virtual void OnLogin(const Identity& /*holder*/) {}
  virtual void OnContact(const Identity& /*holder*/, Date /*when*/) {}
  // A holder has refused some work or done it badly, and will be asked again.
  virtual void OnHolderTrouble(const Identity& /*holder*/, const std::string& /*cause*/) {}
  // Until the store works again, clients are told to try later.
  virtual void OnStoreTrouble(const absl::Status& /*error*/) {}

  // Unlike the others, these two come from many threads at once.
  virtual void OnReportRefused() {}
  virtual void OnCall(uint64_t /*bytes_in*/, uint64_t /*bytes_out*/) {}
};

// What a collector is to do. The library fills it in.
struct CollectorOptions {
  template <typename Method, typename... Arguments>
  void Tell(Method method, const Arguments&... arguments) const {
    for (BatchObserver* observer : observers) (observer->*method)(arguments...);
  }

  Task task;
  std::string name;
  std::vector<Identity> holders;
  uint32_t clients = 0;
  uint32_t min_clients = 1;
  uint64_t batches = 1;  // 0: without end.
  std::chrono::milliseconds batch_time = std::chrono::days(1);
  std::chrono::milliseconds grace = std::chrono::seconds(60);
  // The most unchecked reports to keep. By default, as many as fit in 4 GiB.
  std::optional<uint64_t> max_waiting;
  Calendar calendar = std::chrono::system_clock::now;

  // If set, a client needs a token. This gives its hash or the reason to refuse it, and is called
  // from many threads.
  std::function<absl::StatusOr<Digest>(std::string_view token)> admit;
  // Takes each result, which is in the store already. An error ends the service, and the next one
  // to start is given that result again, unless another replica has taken it.
  std::function<absl::Status(uint64_t number, const Tally&)> publish;
  std::vector<BatchObserver*> observers;
};

}  // namespace hushtally
