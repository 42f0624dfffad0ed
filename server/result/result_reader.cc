#include <map>
#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "absl/time/time.h"
#include "common/base/limits.h"
#include "server/result/result_json.h"
#include "server/result/sum_bytes.h"

namespace hushtally {
namespace {

// The fields that a query needs, still in base64.
struct SavedFields {
  struct Sum {
    std::string sum;
    std::optional<std::string> first_round;
    std::optional<std::string> finished;
  };

  std::optional<uint64_t> format;
  std::string title;
  std::string client;
  std::vector<Sum> sums;
  std::vector<std::string> dictionaries;
};

// Picks those fields out as the text goes by. No tree is built, so neither a long histogram nor a
// hostile nesting costs memory beyond its own bytes.
class FieldPicker final : public nlohmann::json::json_sax_t {
 public:
  SavedFields fields;
  absl::Status status;

  bool key(std::string& name) override {
    if (depth_ == 1) field_ = name;
    if (depth_ == 3) member_ = name;
    return true;
  }

  bool number_unsigned(number_unsigned_t number) override {
    if (At(1, "format")) fields.format = number;
    return true;
  }

  bool string(std::string& text) override {
    if (At(1, "title")) fields.title = text;
    if (At(1, "client")) fields.client = text;
    if (At(2, "dictionaries")) fields.dictionaries.push_back(text);
    if (At(3, "sums") && !fields.sums.empty()) {
      if (member_ == "sum") fields.sums.back().sum = text;
      if (member_ == "first_round") fields.sums.back().first_round = text;
      if (member_ == "finished") fields.sums.back().finished = text;
    }
    return WithinLimit();
  }

  bool start_object(size_t) override {
    if (At(2, "sums")) fields.sums.emplace_back();
    ++depth_;
    return WithinLimit();
  }
  bool start_array(size_t) override {
    ++depth_;
    return true;
  }
  bool end_object() override { return end_array(); }
  bool end_array() override {
    --depth_;
    return true;
  }

  bool parse_error(size_t position, const std::string&, const nlohmann::json::exception&) override {
    status = Invalid("not a result: its JSON is broken or cut short at byte ", position);
    return false;
  }

  bool null() override { return true; }
  bool boolean(bool) override { return true; }
  bool number_integer(number_integer_t) override { return true; }
  bool number_float(number_float_t, const std::string&) override { return true; }
  bool binary(binary_t&) override { return true; }

 private:
  bool At(size_t depth, const char* field) const { return depth_ == depth && field_ == field; }

  bool WithinLimit() {
    if (std::max(fields.sums.size(), fields.dictionaries.size()) <= kMaxCohorts) return true;
    status = Invalid("the result has more than ", kMaxCohorts, " cohorts");
    return false;
  }

  size_t depth_ = 0;
  std::string field_;
  std::string member_;
};

absl::StatusOr<SavedFields> PickFields(std::string_view json) {
  FieldPicker picker;
  nlohmann::json::sax_parse(json, &picker);
  const std::optional<uint64_t> format = picker.fields.format;
  if (format > kResultFormat) {
    return Invalid("the result has format ", *format, ", which needs a newer Hushtally: this one ",
                   "reads format ", kResultFormat);
  }
  HT_RETURN_IF_ERROR(picker.status);
  if (format != kResultFormat) return Invalid("not a result: it has no valid \"format\"");
  if (picker.fields.sums.empty()) return Invalid("the result has no \"sums\"");
  return std::move(picker.fields);
}

absl::StatusOr<std::string> FromBase64(const std::string& text) {
  std::string bytes;
  if (!absl::Base64Unescape(text, &bytes)) return Invalid("the result is damaged: bad base64");
  return bytes;
}

using Dictionaries = std::map<Digest, std::shared_ptr<const Dictionary>>;

absl::StatusOr<Tally> ReadTally(const SavedFields::Sum& saved, const Dictionaries& dictionaries) {
  HT_ASSIGN_OR_RETURN(const std::string sum, FromBase64(saved.sum));
  std::optional<std::string> first_round;
  if (saved.first_round) {
    HT_ASSIGN_OR_RETURN(first_round, FromBase64(*saved.first_round));
  }
  HT_ASSIGN_OR_RETURN(Tally tally, TallyFromBytes(sum, first_round));
  if (saved.finished) {
    absl::Time time;
    if (!absl::ParseTime(absl::RFC3339_sec, *saved.finished, &time, nullptr)) {
      return Invalid("the result is damaged: \"finished\" is not a time");
    }
    tally.finished = absl::ToTimeT(time);
  }
  const Domain& domain = tally.planned_domain();
  if (domain.kind != Domain::Kind::kDictionary) return tally;
  const auto found = dictionaries.find(domain.dictionary_digest);
  if (found == dictionaries.end() || found->second->size() != domain.size) {
    return Invalid("the result is damaged: it lacks the dictionary that its plan names");
  }
  tally.dictionary = found->second;
  return tally;
}

}  // namespace

absl::StatusOr<Result> ResultFromJson(std::string_view json) {
  HT_ASSIGN_OR_RETURN(const SavedFields fields, PickFields(json));
  Dictionaries dictionaries;
  for (const std::string& text : fields.dictionaries) {
    HT_ASSIGN_OR_RETURN(std::string bytes, FromBase64(text));
    HT_ASSIGN_OR_RETURN(Dictionary parsed, Dictionary::Parse(std::move(bytes)));
    const auto dictionary = std::make_shared<const Dictionary>(std::move(parsed));
    dictionaries.emplace(dictionary->digest(), dictionary);
    dictionaries.emplace(dictionary->sha256(), dictionary);
  }
  Result result;
  result.title = fields.title;
  result.client = fields.client;
  for (const SavedFields::Sum& saved : fields.sums) {
    HT_ASSIGN_OR_RETURN(result.tallies.emplace_back(), ReadTally(saved, dictionaries));
  }
  return result;
}

}  // namespace hushtally
