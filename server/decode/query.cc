#include "server/decode/query.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "server/decode/decode.h"
#include "server/decode/merged_noise.h"

namespace hushtally {
namespace {

struct NamedTally {
  const Tally& tally;
  std::string name;
  std::shared_ptr<const Dictionary> items;  // Its dictionary, or the strings found in it.
};

bool HoldsSketch(const Tally& tally) { return tally.encoding().is_sketch; }

// A sketch holds every item that its clients had. The other encodings lose what their dictionary
// lacks, and no encoding can hold what its clients had to refuse.
absl::Status CheckKnows(const Tally& tally, const std::string& name, const Dictionary& candidates) {
  const Domain domain = tally.domain();
  const bool has_dictionary = domain.kind == Domain::Kind::kDictionary;
  if (has_dictionary && HoldsSketch(tally)) return absl::OkStatus();
  for (uint64_t index = 0; index < candidates.size(); ++index) {
    const std::string_view item = candidates[index];
    const auto refusal = [&](const auto&... cause) {
      return Invalid(name, " cannot count \"", AsAbsl(item), "\": ", cause...);
    };
    if (has_dictionary) {
      if (tally.dictionary->Find(item)) continue;
      return refusal(tally.encoding().name,
                     " counts only the items of its own dictionary. A sketch can count others");
    }
    const absl::StatusOr<std::string> canonical = CanonicalItem(domain, item);
    if (!canonical.ok()) return refusal(canonical.status().message());
    if (*canonical != item) return refusal("its clients spell that \"", *canonical, "\"");
  }
  return absl::OkStatus();
}

absl::Status CheckAddsUp(std::span<const NamedTally> tallies, const Dictionary* candidates) {
  if (tallies.empty()) return Invalid("there is no result to query");
  const Domain first = tallies.front().tally.domain();
  const std::string& first_name = tallies.front().name;
  std::map<RoundId, std::string> seen;
  for (const auto& [tally, name, items] : tallies) {
    const Domain domain = tally.domain();
    if (const auto [same, is_new] = seen.emplace(tally.id(), name); !is_new) {
      return Invalid(same->second, " and ", name, " hold the same ",
                     tally.batch() ? "batch" : "round", ", whose clients would count twice");
    }
    if (domain.kind == Domain::Kind::kDictionary && tally.dictionary == nullptr) {
      return Invalid(name, " lacks its dictionary");
    }
    if (domain.fold_case != first.fold_case) {
      return Invalid(first_name, " and ", name, " do not add up: only one has `fold_case`");
    }
    if ((domain.bins || first.bins) && domain != first) {
      return Invalid(first_name, " and ", name, " do not add up: they have different `bins`");
    }
    if (candidates != nullptr) {
      HT_RETURN_IF_ERROR(CheckKnows(tally, name, *candidates));
    } else if (domain != first) {
      return Invalid(first_name, " and ", name,
                     " count different domains: name the items with `item` or `dictionary`");
    }
  }
  return absl::OkStatus();
}

// Adds the unlisted count and the warnings of `term`, from tallies[index].
void AddSummary(const Histogram& term, std::span<const NamedTally> tallies, size_t index,
                Histogram& total) {
  if (!term.unlisted) total.unlisted.reset();
  if (term.unlisted && total.unlisted) total.unlisted->count += term.unlisted->count;
  const std::string source = tallies.size() > 1 ? tallies[index].name + ": " : "";
  for (const std::string& warning : term.warnings) total.warnings.push_back(source + warning);
}

// Exact rounds over their own domain, which may be far too large to go through.
absl::Status AddByItem(std::span<const NamedTally> tallies, Listing listing, Histogram& total) {
  std::map<std::string, double> counts;
  for (size_t index = 0; index < tallies.size(); ++index) {
    const Tally& tally = tallies[index].tally;
    HT_ASSIGN_OR_RETURN(const Histogram term, Decode(tally.sum, tally.dictionary.get(), listing));
    for (const Estimate& row : term.rows) counts[row.item] += row.count;
    AddSummary(term, tallies, index, total);
  }
  for (const auto& [item, count] : counts) total.rows.push_back({item, count});
  return absl::OkStatus();
}

// Every candidate's count, by its number, and the noise in it.
class CandidateTotals {
 public:
  CandidateTotals(const Dictionary* candidates, uint64_t size)
      : candidates_(candidates), counts_(size), sketch_variances_(size) {}

  // Returns what the tally says besides its counts. `own` is as for EstimateSketch.
  absl::StatusOr<Histogram> Add(const Tally& tally, const Dictionary* own) {
    if (HoldsSketch(tally)) {
      HT_ASSIGN_OR_RETURN(SketchEstimates term, EstimateSketch(tally.sum, own, candidates_));
      noise_.AddSketch(term);
      for (size_t i = 0; i < counts_.size(); ++i) {
        counts_[i] += term.counts[i];
        sketch_variances_[i] += term.standard_errors[i] * term.standard_errors[i];
      }
      return Histogram{{}, std::nullopt, term.threshold, std::move(term.warnings)};
    }
    HT_ASSIGN_OR_RETURN(
        Histogram term,
        Decode(tally.sum, own, tally.exact() ? Listing::kStandingOut : Listing::kAll));
    for (const Estimate& row : term.rows) {
      const std::optional<uint64_t> index = candidates_ != nullptr
                                                ? candidates_->Find(row.item)
                                                : ItemIndex(tally.planned_domain(), own, row.item);
      if (index) counts_[*index] += row.count;
    }
    noise_.AddCounts(term);
    return term;
  }

  void List(const Dictionary* names, Listing listing, Histogram& total) {
    total.threshold = noise_.Threshold();
    if (total.unlisted) total.unlisted = noise_.EstimateOf("", total.unlisted->count, 0);
    for (size_t i = 0; i < counts_.size(); ++i) {
      if (listing == Listing::kAll || (counts_[i] > 0 && counts_[i] >= total.threshold)) {
        total.rows.push_back(
            noise_.EstimateOf(ItemName(names, i), counts_[i], sketch_variances_[i]));
      }
    }
  }

 private:
  const Dictionary* candidates_;
  std::vector<double> counts_;
  std::vector<double> sketch_variances_;
  MergedNoise noise_;
};

absl::Status AddByNumber(std::span<const NamedTally> tallies, const Dictionary* candidates,
                         Listing listing, Histogram& total) {
  const Tally& first = tallies.front().tally;
  const uint64_t size = candidates != nullptr ? candidates->size() : first.domain().size;
  HT_RETURN_IF_ERROR(CheckScannable(size));
  CandidateTotals totals(candidates, size);
  for (size_t index = 0; index < tallies.size(); ++index) {
    HT_ASSIGN_OR_RETURN(const Histogram summary,
                        totals.Add(tallies[index].tally, tallies[index].items.get()));
    AddSummary(summary, tallies, index, total);
  }
  totals.List(candidates != nullptr ? candidates : first.dictionary.get(), listing, total);
  return absl::OkStatus();
}

// All the bins in their order, or those that hold the numbers in `candidates`.
absl::Status AddByBin(std::span<const NamedTally> tallies, const Dictionary* candidates,
                      Histogram& total) {
  const Domain& domain = tallies.front().tally.planned_domain();
  std::vector<double> counts(domain.size);
  MergedNoise noise;
  for (size_t index = 0; index < tallies.size(); ++index) {
    HT_ASSIGN_OR_RETURN(const Histogram term,
                        Decode(tallies[index].tally.sum, nullptr, Listing::kAll));
    for (size_t bin = 0; bin < counts.size(); ++bin) counts[bin] += term.rows[bin].count;
    noise.AddCounts(term);
    AddSummary(term, tallies, index, total);
  }
  total.threshold = noise.Threshold();
  std::vector<bool> wanted(counts.size(), candidates == nullptr);
  for (uint64_t i = 0; candidates != nullptr && i < candidates->size(); ++i) {
    wanted[ItemIndex(domain, nullptr, (*candidates)[i])] = true;
  }
  for (size_t bin = 0; bin < counts.size(); ++bin) {
    if (wanted[bin]) total.rows.push_back(noise.EstimateOf(domain.bins->Name(bin), counts[bin], 0));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Dictionary>> DictionaryOrNull(std::vector<std::string> items) {
  if (items.empty()) return nullptr;
  HT_ASSIGN_OR_RETURN(Dictionary dictionary, Dictionary::FromItems(std::move(items)));
  return std::make_shared<const Dictionary>(std::move(dictionary));
}

// A prefix may also be asked for as it is listed.
std::string SpellingIn(const Domain& domain, std::string_view item) {
  if (domain.cuts && item.ends_with(kCutText)) {
    std::string listed(item.substr(0, item.size() - kCutText.size()));
    listed += static_cast<char>(kCutMark);
    if (IsSpelling(domain, listed)) return listed;
  }
  return CutItem(domain, item);
}

// A candidate that is too long stands for all the strings that begin like it, in every tally alike.
absl::StatusOr<std::vector<std::string>> CutCandidates(std::span<const NamedTally> tallies,
                                                       const Dictionary& candidates) {
  std::vector<std::string> spellings;
  for (uint64_t index = 0; index < candidates.size(); ++index) {
    const std::string_view item = candidates[index];
    const Domain& first = tallies.front().tally.planned_domain();
    spellings.push_back(SpellingIn(first, item));
    for (const NamedTally& other : tallies.subspan(1)) {
      const Domain& domain = other.tally.planned_domain();
      if (domain == first || !(IsCut(spellings.back()) || IsCut(SpellingIn(domain, item))))
        continue;
      return Invalid(tallies.front().name, " and ", other.name, " do not add up for \"",
                     AsAbsl(item), "\": they do not cut it at the same `max_item_bytes`");
    }
  }
  return spellings;
}

// Where a tally finds its own strings. With no candidates, it lists all that any tally finds.
absl::Status AddStrings(std::span<NamedTally> tallies, const Dictionary* candidates,
                        Listing listing, const SearchProgress& progress, Histogram& total) {
  std::vector<std::string> sought;
  if (candidates != nullptr) {
    HT_ASSIGN_OR_RETURN(sought, CutCandidates(tallies, *candidates));
  }
  Histogram none_found;
  for (size_t index = 0; index < tallies.size(); ++index) {
    const Tally& tally = tallies[index].tally;
    if (!tally.encoding().finds_strings) continue;
    HT_ASSIGN_OR_RETURN(Histogram term, Decode(tally.sum, nullptr, listing, progress));
    if (candidates == nullptr && tallies.size() == 1) {
      total = std::move(term);
      return absl::OkStatus();
    }
    std::vector<std::string> found;
    for (Estimate& row : term.rows) found.push_back(std::move(row.item));
    if (candidates == nullptr) sought.insert(sought.end(), found.begin(), found.end());
    HT_ASSIGN_OR_RETURN(tallies[index].items, DictionaryOrNull(std::move(found)));
    AddSummary(term, tallies, index, none_found);
    none_found.threshold = std::hypot(none_found.threshold, term.threshold);
  }
  HT_ASSIGN_OR_RETURN(const auto all, DictionaryOrNull(std::move(sought)));
  if (all)
    return AddByNumber(tallies, all.get(), candidates != nullptr ? listing : Listing::kAll, total);
  total = std::move(none_found);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Histogram> Query(std::span<const Tally> tallies, const Dictionary* candidates,
                                Listing listing, std::span<const std::string> names,
                                const SearchProgress& progress) {
  std::vector<NamedTally> named;
  for (size_t i = 0; i < tallies.size(); ++i) {
    named.push_back({tallies[i], i < names.size() ? names[i] : absl::StrCat("result ", i + 1),
                     tallies[i].dictionary});
  }
  HT_RETURN_IF_ERROR(CheckAddsUp(named, candidates));
  const bool exact = std::ranges::all_of(tallies, &Tally::exact);
  Histogram total;
  if (exact) total.threshold = 1;
  // What lies outside a round's own dictionary says nothing about another.
  if (candidates == nullptr) total.unlisted.emplace();
  if (std::ranges::any_of(
          tallies, [&](const Tally& t) { return t.max_items() != tallies[0].max_items(); })) {
    total.warnings.emplace_back(
        "the results have different `max_items`, so their counts were capped differently");
  }
  if (tallies.front().planned_domain().bins) {
    HT_RETURN_IF_ERROR(AddByBin(named, candidates, total));
    return total;
  }
  if (FindsStrings(tallies)) {
    HT_RETURN_IF_ERROR(AddStrings(named, candidates, listing, progress, total));
    // No threshold chose among the strings that were found.
    if (candidates == nullptr) listing = Listing::kAll;
  } else if (exact && candidates == nullptr) {
    HT_RETURN_IF_ERROR(AddByItem(named, listing, total));
  } else {
    HT_RETURN_IF_ERROR(AddByNumber(named, candidates, listing, total));
  }
  FinishListing(total, listing);
  return total;
}

}  // namespace hushtally
