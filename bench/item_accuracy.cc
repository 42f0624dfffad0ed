// The figures of docs/several-items.md and docs/numbers.md. Picks, plans, encoders and decoders are
// the product's; each batch's sum is drawn without masks, which cancel.
// Usage: HUSHTALLY_DATA_DIR=DIR item_accuracy baskets|quantiles
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <set>
#include <sstream>

#include "absl/strings/str_format.h"
#include "cli/input/clients.h"
#include "client/held_items.h"
#include "common/base/limits.h"
#include "common/collection/drawn_sum.h"
#include "common/collection/planner.h"
#include "common/privacy/gaussian.h"
#include "library/simulation/cap_advice.h"
#include "server/decode/decode.h"

namespace hushtally {
namespace {

using CountsByRow = std::map<std::string, double>;

absl::StatusOr<Baskets> ClientsIn(const std::string& name, const std::string& column,
                                  const std::string& client_column, const Domain& domain) {
  const char* const folder = std::getenv("HUSHTALLY_DATA_DIR");
  std::ostringstream text;
  text << std::ifstream(absl::StrCat(folder != nullptr ? folder : ".", "/", name)).rdbuf();
  if (text.str().empty()) return Invalid("skipped, as HUSHTALLY_DATA_DIR lacks ", name);
  Notes notes;
  HT_ASSIGN_OR_RETURN(ClientList clients,
                      ParseClients(SourceOf(text.str()), {.column = column}, {client_column, ""},
                                   domain, kMaxClients, notes));
  return std::move(clients.baskets);
}

Baskets PicksOf(const Baskets& clients, const Task& task, Random& random) {
  Baskets picks;
  for (size_t client = 0; client < clients.size(); ++client) {
    picks.Add(
        HeldItems(clients[client], random).PickFor(task.domain, task.max_items, random).items);
  }
  return picks;
}

CountsByRow CountsOfBaskets(const Baskets& clients) {
  CountsByRow counts;
  for (size_t client = 0; client < clients.size(); ++client) {
    for (const std::string& item : clients[client]) ++counts[item];
  }
  return counts;
}

absl::StatusOr<Histogram> DrawHistogram(const Task& task, const Baskets& picks, Random& random) {
  const auto clients = static_cast<uint32_t>(picks.size());
  BatchSum sum{{}, clients, 0, {}};
  HT_ASSIGN_OR_RETURN(sum.plan, MakeBatchPlan(task, clients, 1));
  random.Fill(sum.plan.batch_id);
  sum.cells = DrawSum(sum.plan, task.dictionary.get(), picks, random);
  return Decode(sum, task.dictionary.get(), Listing::kAll);
}

absl::Status MeasureCap(const Task& task, const Baskets& clients, Random& random) {
  constexpr int kRuns = 20;
  constexpr size_t kTop = 20;
  CountsByRow all = CountsOfBaskets(clients);
  std::vector<double> sorted;
  for (const auto& [item, count] : all) sorted.push_back(count);
  std::ranges::sort(sorted, std::greater());
  double against_picks = 0;
  double against_all = 0;
  double readings = 0;
  double covered = 0;
  double in_top = 0;
  for (int run = 0; run < kRuns; ++run) {
    const Baskets picks = PicksOf(clients, task, random);
    CountsByRow picked = CountsOfBaskets(picks);
    HT_ASSIGN_OR_RETURN(const Histogram histogram, DrawHistogram(task, picks, random));
    for (size_t rank = 0; rank < histogram.rows.size(); ++rank, ++readings) {
      const Estimate& row = histogram.rows[rank];
      against_picks += std::pow(row.count - picked[row.item], 2);
      against_all += std::pow(row.count - all[row.item], 2);
      covered += std::abs(row.count - picked[row.item]) <= row.margin ? 1 : 0;
      in_top += rank < kTop && all[row.item] >= sorted[kTop - 1] ? 1 : 0;
    }
  }
  const double curator =
      CuratorSigma(task.epsilon.value_or(0), task.delta) * std::sqrt(task.max_items);
  std::cout << absl::StrFormat(
      "%-10s %3d %8.3f %8.1f%% %8.1f %8.1f\n", task.encoding.value_or(kOneHot).name, task.max_items,
      std::sqrt(against_picks / readings) / curator, 100 * covered / readings,
      std::sqrt(against_all / readings), in_top / kRuns);
  return absl::OkStatus();
}

absl::Status MeasureBaskets(Random& random) {
  const Domain any = Domain::Strings(kMaxItemBytes);
  HT_ASSIGN_OR_RETURN(const Baskets clients,
                      ClientsIn("retail-baskets/baskets.csv", "item", "client", any));
  HT_ASSIGN_OR_RETURN(const Baskets lines, ClientsIn("retail-baskets/dictionary.txt", "", "", any));
  std::vector<std::string> items;
  for (const auto& [item, count] : CountsOfBaskets(lines)) items.push_back(item);
  HT_ASSIGN_OR_RETURN(Dictionary dictionary, Dictionary::FromItems(items));
  Task task{.domain = dictionary.AsDomain(), .epsilon = 1};
  task.dictionary = std::make_shared<const Dictionary>(std::move(dictionary));
  const uint32_t advised = AdviseOnCap(task, 1, clients).best_max_items;
  std::cout << "advised: " << advised << "\nencoding     K  curator   covered  all RMS   top 20\n";
  for (const uint32_t cap : {1U, 8U, 32U, advised, 128U}) {
    task.max_items = cap;
    HT_RETURN_IF_ERROR(MeasureCap(task, clients, random));
  }
  task.max_items = 8;
  task.encoding = kRowSketch;
  return MeasureCap(task, clients, random);
}

absl::Status MeasureQuartiles(const std::string& file, const std::string& column,
                              const std::string& edges, Random& random) {
  constexpr size_t kDraws = 200;
  HT_ASSIGN_OR_RETURN(const Bins bins, Bins::Parse(edges));
  const Task task{.domain = Domain::Numbers(bins), .epsilon = 1};
  HT_ASSIGN_OR_RETURN(const Baskets clients, ClientsIn(file, column, "", task.domain));
  std::multiset<double> numbers;
  for (size_t client = 0; client < clients.size(); ++client) {
    for (const std::string& item : clients[client]) numbers.insert(std::stod(item));
  }
  std::vector<Histogram> draws(kDraws);
  for (Histogram& draw : draws) {
    HT_ASSIGN_OR_RETURN(draw, DrawHistogram(task, clients, random));
  }
  for (const double q : {0.25, 0.5, 0.75}) {
    const double rank = std::ceil(q * static_cast<double>(numbers.size()));
    const double truth = *std::next(numbers.begin(), std::lround(rank) - 1);
    std::vector<double> errors;
    std::vector<double> widths;
    double covered = 0;
    double mean_width = 0;
    for (const Histogram& draw : draws) {
      const Quantile found = EstimateQuantile(bins, draw.rows, q);
      errors.push_back(std::abs(found.value - truth));
      widths.push_back(found.high - found.low);
      mean_width += widths.back() / kDraws;
      covered += found.low <= truth && truth < found.high ? 100.0 / kDraws : 0;
    }
    std::ranges::sort(errors);
    std::ranges::sort(widths);
    std::cout << absl::StrFormat("%-9s %-12s %4.2f %8.2f %6.1f%% %7.2f %7.2f %7.2f\n", column,
                                 edges, q, truth, covered, 2 * errors[kDraws * 95 / 100 - 1],
                                 widths[kDraws / 2], mean_width);
  }
  return absl::OkStatus();
}

absl::Status MeasureQuantiles(Random& random) {
  std::cout << "column    bins            q    truth covered  needed  median    mean\n";
  for (const char* edges :
       {"10:75:0.1", "10:75:0.25", "10:75:0.5", "10:75:1", "-90:90:1", "10:75:5"}) {
    HT_RETURN_IF_ERROR(MeasureQuartiles("raw/airports.csv", "latitude", edges, random));
  }
  for (const char* edges : {"1950:2015:1", "1950:2015:5"}) {
    HT_RETURN_IF_ERROR(MeasureQuartiles("raw/planes.csv", "year", edges, random));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace hushtally

int main(int argc, char** argv) {
  const std::string part = argc > 1 ? argv[1] : "";
  hushtally::Random random = hushtally::Random::FromSystem();
  const absl::Status status = part == "baskets" ? hushtally::MeasureBaskets(random)
                              : part == "quantiles"
                                  ? hushtally::MeasureQuantiles(random)
                                  : hushtally::Invalid("usage: item_accuracy baskets|quantiles");
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 2;
}
