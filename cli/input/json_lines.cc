#include "cli/input/json_lines.h"

#include <nlohmann/json.hpp>

#include "cli/input/names.h"
#include "cli/input/table_sample.h"

namespace hushtally {
namespace {

constexpr size_t kMaxSurveyedKeys = 4'096;
constexpr size_t kMaxSurveyedKeyBytes = 256;

enum class JsonKind { kText, kNull, kObject, kArray };

// Shows each value that is outside arrays, and its name, to a visitor. Numbers keep their spelling.
class JsonWalker final : public nlohmann::json::json_sax_t {
 public:
  using Visitor = std::function<void(const std::string& name, JsonKind, const std::string& text)>;

  // The byte, from 1, at which `line` stops being JSON, if it does.
  static std::optional<size_t> Walk(std::string_view line, const Visitor& visit) {
    JsonWalker walker(visit);
    nlohmann::json::sax_parse(line, &walker);
    return walker.fault_;
  }

  bool null() override { return Show(JsonKind::kNull); }
  bool boolean(bool value) override { return Show(JsonKind::kText, value ? "true" : "false"); }
  bool number_integer(int64_t value) override { return Show(JsonKind::kText, absl::StrCat(value)); }
  bool number_unsigned(uint64_t value) override {
    return Show(JsonKind::kText, absl::StrCat(value));
  }
  bool number_float(double /*value*/, const std::string& text) override {
    return Show(JsonKind::kText, text);
  }
  bool string(std::string& text) override { return Show(JsonKind::kText, text); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override {
    Show(JsonKind::kObject);
    if (!key_starts_.empty()) name_ += '.';
    key_starts_.push_back(name_.size());
    return true;
  }
  bool key(std::string& key) override {
    name_.resize(key_starts_.back());
    name_ += key;
    return true;
  }
  bool end_object() override {
    key_starts_.pop_back();
    return true;
  }
  bool start_array(size_t /*size*/) override {
    Show(JsonKind::kArray);
    ++open_arrays_;
    return true;
  }
  bool end_array() override {
    --open_arrays_;
    return true;
  }
  // The library's own message would quote the line.
  bool parse_error(size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    fault_ = position;
    return false;
  }

 private:
  explicit JsonWalker(const Visitor& visit) : visit_(visit) {}

  bool Show(JsonKind kind, const std::string& text = "") {
    if (open_arrays_ == 0) visit_(name_, kind, text);
    return true;
  }

  const Visitor& visit_;
  std::string name_;
  std::vector<size_t> key_starts_;
  size_t open_arrays_ = 0;
  std::optional<size_t> fault_;
};

std::string_view FromFirstToken(std::string_view text) {
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t\n")));
}

absl::Status NotJsonLines(size_t line, std::string_view text, std::optional<size_t> fault) {
  if (FromFirstToken(text).starts_with('[')) {
    return Invalid("line ", line, ": a JSON array, not one record a line; convert it to JSON ",
                   "Lines with jq -c '.[]'");
  }
  if (fault > text.size()) {
    return Invalid("line ", line, ": the JSON value does not end on its line; if it goes on, ",
                   "convert the file to JSON Lines with jq -c .");
  }
  return Invalid("line ", line, ": not valid JSON, near byte ", fault.value_or(1),
                 "; a line holds one value, with no comment, last comma, NaN or Infinity");
}

}  // namespace

bool BeginsAsJson(std::string_view text, bool named_as_json) {
  text = FromFirstToken(text);
  if (text.empty()) return false;
  if (named_as_json) return std::string_view("{[\"/#`").find(text[0]) != std::string_view::npos;
  const std::string_view second = FromFirstToken(text.substr(1));
  return ((text[0] == '{' || text[0] == '[') && second.starts_with('"')) ||
         (text[0] == '[' && second.starts_with('{'));
}

JsonKeys SurveyJsonKeys(std::string_view text, const std::string& wanted) {
  std::map<std::string, size_t> lines_by_key;
  size_t lines = 0;
  for (RecordReader at(text); !at.done() && at.line() <= kHeaderSearchLines;) {
    const auto count = [&](const std::string& name, JsonKind /*kind*/, const std::string&) {
      if (name.empty()) {
        ++lines;
      } else if (name.size() <= kMaxSurveyedKeyBytes && lines_by_key.size() < kMaxSurveyedKeys) {
        ++lines_by_key[name];
      }
    };
    JsonWalker::Walk(at.ReadLine(), count);
  }
  JsonKeys keys;
  std::vector<std::string> names;
  for (const auto& [name, count] : lines_by_key) {
    names.push_back(name);
    if (count > 1 && 2 * count > lines) keys.usual.push_back(name);
  }
  const std::vector<size_t> places = PlacesOf(names, wanted);
  if (places.size() == 1) keys.match = names[places[0]];
  return keys;
}

absl::Status CollectJsonLines(RecordStream& rows, const std::string& key,
                              const std::string& side_key, const JsonKeys& keys, const char* flag,
                              RepeatWatch& watch, ItemCollector& items) {
  const std::string choices = keys.usual.empty() ? "" : "; the keys are " + ListNames(keys.usual);
  const std::optional<size_t> watched = watch.column();
  bool key_seen = false;
  HT_RETURN_IF_ERROR(rows.ForEachLine([&](size_t line, std::string_view text) {
    if (IsBlank(text)) {
      items.Skip(line, "empty");
      return absl::OkStatus();
    }
    size_t matches = 0;
    JsonKind kind = JsonKind::kNull;
    std::string value;
    std::string side;
    const std::optional<size_t> fault = JsonWalker::Walk(
        text, [&](const std::string& name, JsonKind its_kind, const std::string& its_text) {
          if (!side_key.empty() && name == side_key) side = its_text;
          if (watched && name == keys.usual[*watched]) watch.See(its_text);
          if (name != key || matches++ > 0) return;
          kind = its_kind;
          value = its_text;
        });
    if (fault || FromFirstToken(text).starts_with('[')) return NotJsonLines(line, text, fault);
    key_seen |= matches > 0;
    if (kind == JsonKind::kObject && key.empty()) {
      return Invalid("it holds JSON objects: name a key with ", flag,
                     ", or to count whole lines, rename it to .txt", choices);
    }
    if (kind == JsonKind::kObject) {
      return Invalid("line ", line, ": \"", key, "\" holds an object; name a key in it, as in ",
                     flag, " ", key, ".KEY");
    }
    if (kind == JsonKind::kArray) {
      return Invalid("line ", line, ": \"", key, "\" holds an array, and not one item");
    }
    if (matches > 1) return Invalid("line ", line, ": more than one key is named \"", key, "\"");
    if (kind == JsonKind::kText) return items.Add(line, value, side);
    return items.AddMissing(line, matches > 0 ? "null" : "without the key", side);
  }));
  if (key_seen) return absl::OkStatus();
  return Invalid("no line has the key \"", key, "\" (", flag, ")", choices);
}

}  // namespace hushtally
