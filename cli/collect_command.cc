#include "cli/commands.h"
#include "cli/service_flags.h"
#include "library/collection_server.h"

namespace hushtally {
namespace {

class CollectCommand final : public Command {
 public:
  Help help() const override {
    return {"collect",
            "Run a collection: take reports at any time, and print each batch's histogram",
            "hushtally collect --epsilon 1 --dictionary words.txt --name words --holder KEY "
            "--clients 1000 --state-dir state"};
  }

  void Declare(Flags& flags) override {
    service_.DeclareTask(flags, "Batches",
                         "A batch leaves the offer at this many reports (required)");
    flags.Add("batch-time", "SECONDS", batch_time_, "Or after this long (default 86400, a day)");
    flags.Add("grace", "SECONDS", grace_,
              "It takes late reports for this much longer (default 60)");
    flags.Add("min-clients", "N", settings_.min_clients,
              "Abandon a batch with fewer accepted reports (default 1)");
    flags.Add("batches", "N", settings_.batches,
              "How many batches to run; 0 for no end (default 1)");
    flags.Add("name", "NAME", settings_.name,
              "The collection's name, as its holders have it (required)");
    flags.Add("holder", "KEY...", settings_.holders,
              "Each key holder's key, from hushtally identity (required)");
    flags.Add("max-waiting", "N", settings_.max_waiting,
              "The most reports to keep while a holder is away (default: 4 GiB of them)");
    service_.DeclareRest(flags, "Keep reports, batches and results here, in SQLite");
    flags.Section("State");
    flags.Add("database", "URL", settings_.database,
              "Or in this postgresql:// database, which any number of replicas may share");
    flags.Section("Network");
    flags.Add("http", "HOST:PORT", settings_.http,
              "Also take reports over HTTP, as from browsers, with the same TLS");
    flags.Add("allow-origin", "URL...", settings_.allow_origins,
              "The sites whose pages may report there, such as https://example.org, or *");
  }

  absl::Status Run() override {
    if (settings_.name.empty()) return Invalid("--name is required");
    settings_.batch_time = std::chrono::duration<double>(batch_time_);
    settings_.grace = std::chrono::duration<double>(grace_);
    return service_.Run([this] { return CollectionServer::Start(settings_); }, settings_.batches);
  }

 private:
  CollectionSettings settings_;
  ServiceFlags service_{settings_};
  double batch_time_ = settings_.batch_time.count();
  double grace_ = settings_.grace.count();
};

}  // namespace

std::unique_ptr<Command> MakeCollectCommand() { return std::make_unique<CollectCommand>(); }

}  // namespace hushtally
