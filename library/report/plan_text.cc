#include "library/report/plan_text.h"

#include <cmath>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/privacy/gaussian.h"
#include "library/report/figures.h"

namespace hushtally {
namespace {

std::string CompareWithCurator(const Task& task) {
  const double epsilon = task.epsilon.value_or(0);
  // Gaussian noise always spends some delta.
  CountNoise laplace;
  laplace.AddLaplace(std::exp(-epsilon / 2 / task.max_items), 1);
  const bool pure = task.delta == 0;
  return absl::StrCat(
      "A server trusted with the raw items, adding ", pure ? "Laplace" : "Gaussian",
      " noise for the same privacy, would have ",
      CountText(pure ? laplace.Deviation()
                     : CuratorSigma(epsilon, task.delta) * std::sqrt(task.max_items),
                false),
      ".");
}

std::string ExplainSearch(const Task& task, uint32_t at_once) {
  std::string text = absl::StrCat(
      " Short strings, and those that resemble other popular ones, are often found from half of "
      "that. About ",
      Counted(at_once, "string"), " of similar counts can be told apart.");
  if (task.delta == 0 || task.max_items > 1) return text;
  return absl::StrCat(
      text, " A server trusted with the raw strings could list those from ",
      CountText(CuratorListingThreshold(task.epsilon.value_or(0), task.delta), true), ".");
}

}  // namespace

// A tab parts a paragraph's label from its text, and a vertical tab starts a new line within that.
std::string Labelled(const char* label, const std::string& text) {
  return absl::StrCat(label, "\t", absl::StrReplaceAll(text, {{"\n", "\v"}}), "\n");
}

std::string LayOut(const std::string& report, const Spelling& spelling) {
  const std::string spelt = spelling ? Spell(report, spelling) : report;
  constexpr size_t kIndent = 12;
  constexpr size_t kColumns = 80;
  std::vector<std::string> lines;
  for (const absl::string_view paragraph : absl::StrSplit(spelt, '\n')) {
    const size_t tab = paragraph.find('\t');
    lines.emplace_back(paragraph.substr(0, tab));
    if (tab == absl::string_view::npos) continue;
    for (const absl::string_view part : absl::StrSplit(paragraph.substr(tab + 1), '\v')) {
      if (lines.back().size() >= kIndent) lines.emplace_back();
      lines.back().resize(kIndent - 1, ' ');
      for (const absl::string_view word : absl::StrSplit(part, ' ')) {
        if (lines.back().size() + word.size() >= kColumns) lines.emplace_back(kIndent - 1, ' ');
        absl::StrAppend(&lines.back(), " ", word);
      }
    }
  }
  return absl::StrJoin(lines, "\n");
}

std::string DomainText(const Domain& domain) {
  if (domain.bins) return "numbers in " + Counted(domain.size, "bin");
  if (domain.cuts) return "any strings, cut to " + Counted(domain.max_item_bytes, "byte");
  return domain.kind == Domain::Kind::kStrings
             ? "any strings up to " + Counted(domain.max_item_bytes, "byte")
             : Counted(domain.size, "possible item");
}

std::string ExplainGuarantee(const Guarantee& cost, uint32_t max_items) {
  const double factor = std::exp(cost.epsilon);
  if (std::isinf(factor)) return CostText(cost) + ", which protects nobody.";
  return absl::StrCat(
      CostText(cost),
      max_items > 1 ? ": replacing all of one client's items" : ": replacing one client's item",
      " makes no outcome more than ", UpperBoundText(factor, 3), " times as likely",
      cost.delta > 0 ? ", plus a chance of delta." : ".");
}

std::string ExplainAccuracy(const Task& task, const Encoding& encoding, const Accuracy& accuracy,
                            uint32_t clients) {
  std::string text = "The expected error of a count is " + CountText(accuracy.error, false);
  if (encoding.is_sketch) {
    absl::StrAppend(&text, ": ", CountText(accuracy.noise, false),
                    " from noise, the rest from items that share cells");
  }
  absl::StrAppend(&text, ". That is a standard error. ", CompareWithCurator(task),
                  "\n95% of counts will be off by no more than ",
                  CountText(accuracy.margin, !encoding.is_sketch), ".");
  const double threshold = std::ceil(accuracy.threshold);
  const double percent = 100 * threshold / clients;
  absl::StrAppend(&text,
                  encoding.finds_strings ? "\nA string is likely to be found from a count of about "
                                         : "\nThe smallest count that will show is about ",
                  CountText(threshold, true),
                  threshold > clients ? ", more than there are clients."
                                      : absl::StrFormat(", or %.*g%% of the clients.",
                                                        percent < 99 ? 2 : 3, percent));
  return accuracy.at_once ? text + ExplainSearch(task, *accuracy.at_once) : text;
}

std::string LabelledItems(uint32_t max_items) {
  if (max_items == 1) {
    return Labelled("Items", "A client counts for one item, or none. `max_items` allows more.");
  }
  return Labelled("Items", absl::StrCat("A client counts once for each of up to ", max_items,
                                        " different items. One with more picks so many at random, "
                                        "and the errors below are against those picks."));
}

std::string ExplainDownload(const Dictionary* dictionary) {
  if (dictionary == nullptr) return "";
  return absl::StrCat(" It also fetches the dictionary, ",
                      BytesText(static_cast<double>(dictionary->serialized().size())),
                      ", unless it has it already.");
}

std::string LabelledRefusal(const absl::Status& refusal) {
  if (refusal.ok()) return "";
  return Labelled("Clients",
                  absl::StrCat("With the default policy they refuse: ", refusal.message(), "."));
}

}  // namespace hushtally
