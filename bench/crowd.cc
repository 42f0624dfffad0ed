// Many real clients in one process, for a server in another. Client i holds the item i % ITEMS.
//   crowd HOST:PORT CLIENTS CONNECTIONS ITEMS
#include "library/simulation/crowd.h"

#include <cstdio>

#include "absl/strings/numbers.h"
#include "system/process.h"

namespace hushtally {
namespace {

absl::Status RunClients(std::span<char*> args) {
  Crowd crowd;
  uint32_t clients = 0;
  uint32_t distinct = 0;
  if (args.size() != 5 || !absl::SimpleAtoi(args[2], &clients) ||
      !absl::SimpleAtoi(args[3], &crowd.connections) || !absl::SimpleAtoi(args[4], &distinct) ||
      clients == 0 || crowd.connections == 0 || distinct == 0) {
    return Invalid("usage: crowd HOST:PORT CLIENTS CONNECTIONS ITEMS");
  }
  std::vector<std::string> items(clients);
  for (uint32_t i = 0; i < clients; ++i) items[i] = std::to_string(i % distinct);
  crowd.endpoint.address = args[1];
  const Baskets baskets = Baskets::OfOne(items);
  crowd.clients = &baskets;
  ConfigureProcess();
  RaiseDescriptorLimit();
  HT_ASSIGN_OR_RETURN(const CrowdReport report, RunCrowd(crowd));
  for (const absl::Status& status : report.statuses) HT_RETURN_IF_ERROR(status);
  return absl::OkStatus();
}

}  // namespace
}  // namespace hushtally

int main(int argc, char** argv) {
  const absl::Status status = hushtally::RunClients({argv, static_cast<size_t>(argc)});
  if (!status.ok()) std::fprintf(stderr, "%s\n", status.ToString().c_str());
  return status.ok() ? 0 : 1;
}
