#include "library/report/guarantee_section.h"

#include <cmath>

#include "library/report/figures.h"
#include "library/report/html_text.h"

namespace hushtally {
namespace {

std::string PrivacyText(const Summary& summary, bool rounds) {
  if (!summary.privacy) {
    return absl::StrCat(summary.exact ? "These counts are exact" : "Some of these counts are exact",
                        ", with no differential privacy. They hide who holds an item, but not that "
                        "somebody does, and an item may itself point to a person.");
  }
  const Guarantee& cost = *summary.privacy;
  return absl::StrCat(
      summary.batches == 0 ? "Each client added its own noise"
      : rounds             ? "Clients and key holders added noise"
                           : "Each key holder added noise",
      ", so the result is differentially private (", CostText(cost), "). Had any one client held ",
      summary.max_items > 1 ? "other items" : "another item",
      " or none, no outcome would have been more than ",
      absl::StrFormat("%.6g", std::ceil(std::exp(cost.epsilon) * 100) / 100), " times as likely",
      cost.delta > 0 ? ", give or take a probability of " + UpperBoundText(cost.delta, 6) : "",
      summary.batches == 0
          ? ". A client that takes part in several rounds spends that much in each."
          : ". A client that reports several times spends that much each time.");
}

std::string RoundTerms(const Result& result) {
  return absl::StrCat(
      "holds if the server followed the protocol and at most ",
      result.tallies.size() > 1
          ? "the planned share of each cohort"
          : Grouped(result.tallies[0].round().plan.cohort.max_colluders) + " of the clients",
      " shared their secrets with it. It does not hold against a server that lies or invents "
      "clients. Nothing proves that a client told the truth, and one that lies can skew the "
      "counts.");
}

std::string TermsOfBatches(const Result& result) {
  const bool sole = std::ranges::all_of(result.tallies, [](const Tally& tally) {
    return tally.batch() == nullptr || tally.batch()->plan.holders.size() == 1;
  });
  return absl::StrCat(
      "holds if ", sole ? "the key holder was" : "one of the key holders that a client trusts was",
      " honest, even if the server lied, invented clients or colluded with everybody else. Who "
      "reported, and when, is not hidden. Each report came with a proof that it adds at most one "
      "to a count, and reports whose proofs failed were rejected. A client can still lie about "
      "which "
      "item it holds, and without tokens it can report more than once.");
}

}  // namespace

std::string GuaranteeSection(const Result& result, const Summary& summary) {
  const bool rounds = summary.batches < result.tallies.size();
  const bool both = rounds && summary.batches > 0;
  return absl::StrCat(
      "<h2>The guarantee</h2>\n",
      Paragraph(absl::StrCat("The server saw only masked ", rounds ? "uploads" : "reports",
                             ", and learned only their sum. ", PrivacyText(summary, rounds))),
      rounds ? Paragraph((both ? "For rounds, this " : "This ") + RoundTerms(result)) : "",
      summary.batches > 0
          ? Paragraph((both ? "For batches, this " : "This ") + TermsOfBatches(result))
          : "");
}

}  // namespace hushtally
