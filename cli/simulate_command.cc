#include "cli/commands.h"
#include "cli/flag_values.h"
#include "cli/log.h"
#include "cli/output_flags.h"
#include "cli/task_flags.h"
#include "library/simulation/simulation.h"

namespace hushtally {
namespace {

class SimulateCommand final : public Command {
 public:
  Help help() const override {
    return {
        "simulate",
        "Run a real round or collection on this machine, with a client for each line of a file",
        "hushtally simulate --epsilon 1 --dictionary words.txt --items items.txt --dropout 0.1"};
  }

  void Declare(Flags& flags) override {
    task_.Declare(flags);
    flags.Section("Clients");
    flags.Add("items", "FILE", items_, "The clients' items, one a line or in a --column");
    flags.Add("dropout", "F", simulation_.dropout,
              "The share of clients that go silent (default 0)");
    flags.Add("drop-at", "STEP", drop_at_,
              "They go just before share, upload (the default), unmask or any");
    flags.Add("holders", "M", simulation_.holders,
              "Run a collection with so many key holders, not a round");
    flags.Add("liars", "F", simulation_.liars, "The share of its clients that cheat (default 0)");
    flags.Add("seed", "N", simulation_.seed, "Picks who drops or lies; never a key or the noise");
    input_.Declare(flags);
    input_.DeclareClients(flags);
    output_.Declare(flags);
  }

  absl::Status Run() override {
    if (items_.empty()) return Invalid("--items is required");
    if (drop_at_ && simulation_.holders) {
      return Invalid("--drop-at is for rounds: a report is one message");
    }
    if (drop_at_ != "any") {
      HT_ASSIGN_OR_RETURN(simulation_.drop_at, ParseDropStep(drop_at_.value_or("upload")));
    }
    HT_ASSIGN_OR_RETURN(simulation_.task, task_.Load(input_));
    HT_ASSIGN_OR_RETURN(ClientList clients,
                        input_.ReadClients(items_, simulation_.task.domain, kMaxClients));
    HT_RETURN_IF_ERROR(output_.CheckWritable(input_.files_read()));
    simulation_.clients = std::move(clients.baskets);
    simulation_.log = CommandLog();
    HT_ASSIGN_OR_RETURN(Result result, Simulate(simulation_, output_.listing()));
    result.client = clients.what_one_is;
    return output_.Publish(std::move(result));
  }

 private:
  TaskFlags task_;
  InputFlags input_;
  OutputFlags output_;
  std::string items_;
  std::optional<std::string> drop_at_;
  Simulation simulation_;
};

}  // namespace

std::unique_ptr<Command> MakeSimulateCommand() { return std::make_unique<SimulateCommand>(); }

}  // namespace hushtally
