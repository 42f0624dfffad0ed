// The CPU time of one report to a collection with one holder, with no network and no disk, as JSON
// in microseconds. Messages are serialised and parsed. X25519 is timed in alternation.
#include <sodium.h>

#include <iostream>
#include <nlohmann/json.hpp>

#include "bench/cpu_time.h"
#include "bench/messages.h"
#include "client/collection/report.h"
#include "common/collection/planner.h"
#include "holder/holder.h"
#include "server/collection/verifier.h"

namespace hushtally {
namespace {

constexpr uint32_t kReportsAtOnce = 128;
constexpr uint32_t kGroups = 64;

double TimeX25519(uint32_t times) {
  std::array<uint8_t, 32> secret{1};
  const std::array<uint8_t, 32> point{9};
  return Microseconds([&] {
    for (uint32_t i = 0; i < times; ++i) {
      if (crypto_scalarmult(secret.data(), secret.data(), point.data()) != 0) std::abort();
    }
  });
}

class CostedBatch {
 public:
  explicit CostedBatch(const Task& task) {
    HolderOptions options;
    options.name = "plan";
    options.policy = [](const Guarantee& /*cost*/) { return absl::OkStatus(); };
    holder_ = Holder::Open(options, random_.NewSecret<SigningKey>(), vault_, Random::FromSystem())
                  .value();
    BatchPlan plan = MakeBatchPlan(task, kGroups * kReportsAtOnce, 1).value();
    plan.holders = {holder_->identity()};
    plan.expires = static_cast<uint64_t>(std::time(nullptr)) + 86'400;
    plan.verify_key_hash = HashVerifyKey(verify_key_);
    v1::Work work;
    work.mutable_open()->set_plan(PlanToBytes(plan));
    work.mutable_open()->set_verify_key(ToString(verify_key_.bytes()));
    v1::BatchOffer offer;
    offer.set_protocol_version(kProtocolVersion);
    offer.set_plan(work.open().plan());
    *offer.add_keys() = Ask(work).opened();
    costs_["offer_check"] = Microseconds([&] { offer_ = OfferChecker().Check(offer).value(); });
    sum_.resize(batch().layout.cells());
  }

  nlohmann::json Run() {
    for (uint32_t group = 0; group < kGroups; ++group) {
      costs_["x25519"] += TimeX25519(kReportsAtOnce / 2);
      Report();
      costs_["x25519"] += TimeX25519(kReportsAtOnce / 2);
    }
    Release();
    nlohmann::json json = {{"cells", batch().layout.cells()},
                           {"bytes_up", ReportBytes(batch().plan)}};
    for (const auto& [name, cost] : costs_) {
      json[name] = name == "offer_check" ? cost : cost / (kGroups * kReportsAtOnce);
    }
    return json;
  }

 private:
  const Batch& batch() const { return *offer_->batch; }
  v1::Answer Ask(const v1::Work& work) { return Sent(holder_->Answer(Sent<v1::Work>(work))); }

  void Report() {
    std::vector<std::string> sent(kReportsAtOnce);
    costs_["client"] += Microseconds([&] {
      for (std::string& bytes : sent) {
        Random random = Random::FromSystem();
        const std::array items = {CanonicalItem(batch().plan.domain, "7").value()};
        bytes =
            MakeReport(*offer_, Encode(batch().plan, nullptr, items), random).SerializeAsString();
      }
    });
    std::vector<ReceivedReport> reports;
    v1::Work work;
    work.set_plan_digest(ToString(batch().digest));
    costs_["server"] += Microseconds([&] {
      for (const std::string& bytes : sent) {
        v1::Report report;
        report.ParseFromString(bytes);
        reports.push_back(Receive(std::move(report), &batch()).value());
        keys_.push_back(ToString(reports.back().key));
        *work.mutable_check()->mutable_keys() += keys_.back();
      }
    });
    v1::Answer answer;
    costs_["holder_check"] += Microseconds([&] { answer = Ask(work); });
    costs_["server"] += Microseconds([&] {
      Verifier verifier(batch(), verify_key_, sum_);
      for (size_t i = 0; i < reports.size(); ++i) {
        const std::array<std::string_view, 1> shares = {
            answer.openings().shares(static_cast<int>(i))};
        Require(CheckHolderShare(batch().layout, shares[0]));
        if (!verifier.Add(reports[i].view(), shares).value()) std::abort();
      }
    });
  }

  void Release() {
    v1::Work work;
    work.set_plan_digest(ToString(batch().digest));
    costs_["server"] += Microseconds([&] {
      std::ranges::sort(keys_);
      v1::Work::Release& part = *work.mutable_release();
      for (const std::string& key : keys_) *part.mutable_keys() += key;
      Sha256 hash = StartListDigest(batch().digest);
      hash.Add(AsBytes(part.keys()));
      part.set_list_digest(ToString(hash.Finish()));
      part.set_last(true);
    });
    v1::Answer answer;
    costs_["holder_release"] = Microseconds([&] { answer = Ask(work); });
    costs_["server"] += Microseconds([&] {
      const std::array<std::string_view, 1> answers = {answer.released().sum()};
      Require(RemoveMasks(batch().layout, sum_, answers).status());
    });
  }

  Random random_ = Random::FromSystem();
  const VerifyKey verify_key_ = random_.NewSecret<VerifyKey>();
  MemoryVault vault_;
  std::unique_ptr<Holder> holder_;
  std::shared_ptr<const CheckedOffer> offer_;
  std::vector<Element> sum_;
  std::vector<std::string> keys_;
  std::map<std::string, double> costs_;
};

}  // namespace
}  // namespace hushtally

int main(int argc, char** argv) {
  if (argc < 2 || argc > 4 || sodium_init() < 0) {
    std::cerr << "usage: collection_costs DOMAIN_SIZE [WIDTH of 16 rows, or 0 [MAX_BYTES]]\n";
    return 2;
  }
  hushtally::Task task;
  task.domain = hushtally::Domain::Integers(std::stoull(argv[1]));
  task.epsilon = 1;
  if (argc == 4) task.max_vector_bytes = std::stoull(argv[3]);
  if (argc >= 3 && std::stoul(argv[2]) > 0) {
    task.rows = 16;
    task.width = std::stoul(argv[2]);
  }
  std::cout << hushtally::CostedBatch(task).Run() << '\n';
}
