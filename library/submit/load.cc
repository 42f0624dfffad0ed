#include "library/submit/load.h"

#include <list>

#include "client/rpc/courier.h"
#include "common/base/parallel.h"
#include "common/base/text.h"

namespace hushtally {
namespace {

// Enough reports on their way for the server to write many at once.
constexpr size_t kBytesInFlight = size_t{8} << 20;
constexpr size_t kMostInFlight = 512;
// The most clients that go by one offer.
constexpr size_t kLargestWave = 8'192;

// Sends in waves. The first client of each fetches the offer, and as many follow as it has room
// for.
class Loader {
 public:
  Loader(const LoadSettings& settings, std::vector<Identity> holders,
         std::vector<std::unique_ptr<Connection>> connections, std::stop_token stop)
      : settings_(settings),
        holders_(std::move(holders)),
        connections_(std::move(connections)),
        stop_(std::move(stop)),
        dictionaries_(settings.dictionary) {}

  absl::StatusOr<LoadReport> Run() {
    const size_t clients = settings_.clients->size();
    while (next_ < clients && failure_.ok()) {
      Lead();
      if (!failure_.ok()) break;
      end_ = settings_.simulated ? clients : std::min(clients, next_ + room_);
      InParallel(connections_.size(), connections_.size(),
                 [this](size_t thread, size_t /*end*/) { Follow(*connections_[thread]); });
      // The batch has closed under the wave, and another may follow it.
      if (absl::IsAborted(failure_)) late_.Update(std::exchange(failure_, absl::OkStatus()));
    }
    if (outside_ > 0) {
      settings_.log.Warn("the domain could not hold ", Counted(outside_, "item"),
                         ", reported as no item");
    }
    if (left_out_ > 0) {
      settings_.log.Warn("the plan's `max_items` left out ", Counted(left_out_, "item"));
    }
    failure_.Update(late_);
    if (!failure_.ok()) {
      return absl::Status(failure_.code(),
                          absl::StrCat(Grouped(report_.stored), " of ", Counted(clients, "report"),
                                       " stored, as ", failure_.message()));
    }
    report_.bytes_up /= static_cast<double>(clients);
    report_.bytes_down /= static_cast<double>(clients);
    return report_;
  }

 private:
  Reporting ReportingOf(size_t client) {
    Reporting reporting;
    reporting.items = (*settings_.clients)[client];
    reporting.holders = holders_;
    reporting.policy = settings_.policy;
    if (!settings_.tokens.empty()) reporting.token = settings_.tokens[client];
    reporting.dictionaries = &dictionaries_;
    reporting.pacer = Pacer::None();
    reporting.checker = &checker_;
    if (settings_.cheat) reporting.make = settings_.cheat(client);
    return reporting;
  }

  // It may have to wait for an offer, so it can be cancelled, and the first says what it awaits.
  void Lead() {
    const size_t client = next_++;
    Reporting reporting = ReportingOf(client);
    if (client == 0 && !settings_.simulated) {
      reporting.narrate = [this](const std::string& words) { settings_.log.Info(words); };
    }
    auto made = std::make_unique<Reporter>(std::move(reporting), Random::FromSystem());
    const Reporter& leader = *made;
    EventLoop loop;
    Courier courier(std::move(made), *connections_.front(), loop, std::nullopt);
    courier.Start([&loop] { loop.Quit(); });
    const std::stop_callback cancel(stop_, [&courier] { courier.Cancel(); });
    loop.Run();
    Record(client, leader, courier);
    offer_ = leader.offer().value_or(v1::BatchOffer());
    room_ = std::clamp<size_t>(offer_.room(), 1, kLargestWave) - 1;
    in_flight_ = std::min(kBytesInFlight / (courier.bytes_up() + 1), kMostInFlight);
  }

  void Follow(Connection& connection) {
    EventLoop loop;
    std::list<Courier> couriers;
    std::list<Courier> cancelled;  // The loop may still hold a task of theirs.
    const std::function<void()> refill = [&] {
      while (couriers.size() <= in_flight_ / connections_.size()) {
        const std::optional<size_t> client = Next();
        if (!client) break;
        Reporting reporting = ReportingOf(*client);
        if (!settings_.simulated) reporting.offer = offer_;
        auto made = std::make_unique<Reporter>(std::move(reporting), Random::FromSystem());
        const Reporter* const reporter = made.get();
        const auto courier =
            couriers.emplace(couriers.end(), std::move(made), connection, loop, std::nullopt);
        courier->Start([&, client = *client, reporter, courier] {
          Record(client, *reporter, *courier);
          if (stop_.stop_requested()) {
            cancelled.splice(cancelled.end(), couriers, courier);
          } else {
            couriers.erase(courier);
          }
          refill();
        });
      }
      if (couriers.empty()) loop.Quit();
    };
    loop.Post(refill);
    const std::stop_callback cancel(stop_, [&] {
      loop.Post([&couriers] {
        for (Courier& courier : couriers) courier.Cancel();
      });
    });
    loop.Run();
  }

  std::optional<size_t> Next() {
    const std::lock_guard lock(mutex_);
    if (stop_.stop_requested()) failure_.Update(absl::CancelledError("the load was stopped"));
    if (!failure_.ok() || next_ == end_) return std::nullopt;
    return next_++;
  }

  void Record(size_t client, const Reporter& reporter, const Courier& courier) {
    const std::lock_guard lock(mutex_);
    failure_.Update(reporter.status());
    if (reporter.status().ok()) {
      ++report_.stored;
      outside_ += reporter.pick().outside;
      if (!settings_.simulated) left_out_ += reporter.pick().left_out + reporter.pick().thinned;
      if (settings_.on_stored) settings_.on_stored(client, reporter.pick());
    }
    if (const Time now = std::chrono::steady_clock::now(); now - said_ > std::chrono::seconds(5)) {
      said_ = now;
      settings_.log.Info(Grouped(report_.stored), " of ", Grouped(settings_.clients->size()),
                         " reports stored so far");
    }
    report_.bytes_up += static_cast<double>(courier.bytes_up());
    report_.bytes_down += static_cast<double>(courier.bytes_down());
  }

  const LoadSettings& settings_;
  const std::vector<Identity> holders_;
  const std::vector<std::unique_ptr<Connection>> connections_;
  const std::stop_token stop_;
  MemoryDictionaryCache dictionaries_;
  OfferChecker checker_;

  // Of the current wave.
  v1::BatchOffer offer_;
  size_t room_ = 0;
  size_t in_flight_ = 0;
  size_t end_ = 0;

  std::mutex mutex_;
  size_t next_ = 0;
  LoadReport report_;
  Time said_ = std::chrono::steady_clock::now();
  size_t outside_ = 0;
  size_t left_out_ = 0;
  absl::Status failure_;
  absl::Status late_;
};

}  // namespace

absl::StatusOr<LoadReport> SendLoad(const LoadSettings& settings, const std::stop_token& stop) {
  HT_RETURN_IF_ERROR(CheckPolicy(settings.policy));
  HT_ASSIGN_OR_RETURN(std::vector<Identity> holders, ParseIdentities(settings.holders));
  if (holders.empty()) return Invalid("a load needs a `holder` that it trusts");
  const size_t clients = settings.clients->size();
  if (clients == 0) return Invalid("there is no item to send");
  if (!settings.tokens.empty() && settings.tokens.size() < clients) {
    return Invalid("there are ", Counted(clients, "client"), " and only ",
                   Counted(settings.tokens.size(), "token"), ": each report needs its own");
  }
  std::vector<std::unique_ptr<Connection>> connections(std::min(CountCores(), 16U));
  for (std::unique_ptr<Connection>& connection : connections) {
    HT_ASSIGN_OR_RETURN(connection, Connection::Open(settings.endpoint));
  }
  return Loader(settings, std::move(holders), std::move(connections), stop).Run();
}

}  // namespace hushtally
