// Offers a collection real reports at a fixed rate, whatever it answers, and never sends one again.
// It makes them first, and then waits for a line on standard input. With a RATE of 0 it keeps 512
// calls open instead. It prints as JSON how the calls ended.
//   flood HOST:PORT REPORTS RATE CONNECTIONS
#include <future>
#include <iostream>
#include <semaphore>

#include "absl/strings/numbers.h"
#include "client/collection/report.h"
#include "client/rpc/connection.h"
#include "common/base/limits.h"
#include "system/process.h"

namespace hushtally {
namespace {

constexpr std::chrono::seconds kFloodTimeout{5};  // As a client's first try has.

absl::StatusOr<std::vector<Request>> MakeReports(Connection& connection, size_t count) {
  v1::OfferRequest ask;
  ask.set_protocol_version(kProtocolVersion);
  const Request request = ask;
  std::unique_ptr<Call> call;
  std::promise<void> ended;
  connection.Start(request, kFloodTimeout, call, [&ended] { ended.set_value(); });
  ended.get_future().wait();
  HT_ASSIGN_OR_RETURN(const Reply reply, call->TakeReply());
  HT_ASSIGN_OR_RETURN(const auto offer, OfferChecker().Check(std::get<v1::BatchOffer>(reply)));
  const std::vector<SetCell> cells =
      Encode(offer->batch->plan, nullptr, std::array{std::string("7")});
  Random random = Random::FromSystem();
  std::vector<Request> reports(count);
  for (Request& report : reports) report = MakeReport(*offer, cells, random);
  return reports;
}

absl::Status Flood(std::span<char*> args) {
  uint32_t count = 0;
  double rate = 0;
  uint32_t sockets = 0;
  if (args.size() != 5 || !absl::SimpleAtoi(args[2], &count) || !absl::SimpleAtod(args[3], &rate) ||
      !absl::SimpleAtoi(args[4], &sockets) || sockets == 0) {
    return Invalid("usage: flood HOST:PORT REPORTS RATE CONNECTIONS");
  }
  ConfigureProcess();
  std::vector<std::unique_ptr<Connection>> connections(sockets);
  for (std::unique_ptr<Connection>& connection : connections) {
    HT_ASSIGN_OR_RETURN(connection, Connection::Open({.address = args[1]}));
  }
  HT_ASSIGN_OR_RETURN(const std::vector<Request> reports, MakeReports(*connections[0], count));
  std::cerr << "ready\n";
  std::cin.get();

  const ptrdiff_t most_open = rate > 0 ? count : 512;
  std::counting_semaphore<> room(most_open);
  std::vector<std::unique_ptr<Call>> calls(count);
  const auto start = std::chrono::steady_clock::now();
  for (uint32_t i = 0; i < count; ++i) {
    if (rate > 0) std::this_thread::sleep_until(start + std::chrono::duration<double>(i / rate));
    room.acquire();
    connections[i % sockets]->Start(reports[i], kFloodTimeout, calls[i],
                                    [&room] { room.release(); });
  }
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  std::cerr << "sent\n";
  for (ptrdiff_t i = 0; i < most_open; ++i) room.acquire();
  std::map<absl::StatusCode, uint32_t> endings;
  for (const auto& call : calls) ++endings[call->TakeReply().status().code()];
  std::cout << "{\"seconds\": " << took.count()
            << ", \"stored\": " << endings[absl::StatusCode::kOk] << ", \"later\": "
            << endings[absl::StatusCode::kResourceExhausted] +
                   endings[absl::StatusCode::kUnavailable]
            << "}\n";
  return absl::OkStatus();
}

}  // namespace
}  // namespace hushtally

int main(int argc, char** argv) {
  const absl::Status status = hushtally::Flood({argv, static_cast<size_t>(argc)});
  if (!status.ok()) std::cerr << status << '\n';
  return status.ok() ? 0 : 1;
}
