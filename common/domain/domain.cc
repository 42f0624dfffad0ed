#include "common/domain/domain.h"

#include <utf8proc.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <memory>
#include <set>
#include <tuple>

#include "absl/strings/ascii.h"
#include "common/base/limits.h"

namespace hushtally {
namespace {

// Unicode's White_Space property.
bool IsWhiteSpace(utf8proc_int32_t code) {
  if (code < 0xA0) return code == ' ' || code == 0x85 || (code >= '\t' && code <= '\r');
  const utf8proc_category_t category = utf8proc_category(code);
  return category == UTF8PROC_CATEGORY_ZS || category == UTF8PROC_CATEGORY_ZL ||
         category == UTF8PROC_CATEGORY_ZP;
}

// `text` is valid UTF-8.
std::string TrimWhiteSpace(std::string_view text) {
  size_t begin = text.size();
  size_t end = 0;
  for (size_t at = 0; at < text.size();) {
    utf8proc_int32_t code = 0;
    const auto length = static_cast<size_t>(utf8proc_iterate(
        AsBytes(text).data() + at, static_cast<utf8proc_ssize_t>(text.size() - at), &code));
    if (!IsWhiteSpace(code)) {
      begin = std::min(begin, at);
      end = at + length;
    }
    at += length;
  }
  return begin < end ? std::string(text.substr(begin, end - begin)) : std::string();
}

absl::StatusOr<std::string> MapPiece(std::string_view text, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(AsBytes(text).data(), static_cast<utf8proc_ssize_t>(text.size()), &mapped,
                   static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  if (size < 0) return Invalid("the item is not valid UTF-8");
  return ToString({mapped, static_cast<size_t>(size)});
}

// Older releases of utf8proc take U+11A7 for a final consonant, and drop it after a Hangul
// syllable. Nothing composes with it or moves across it, so the text may be mapped in pieces that
// it begins.
absl::StatusOr<std::string> MapUnicode(std::string_view text, int options) {
  std::string mapped;
  while (!text.empty()) {
    const std::string_view piece = text.substr(0, text.find("\u11A7", 1));
    HT_ASSIGN_OR_RETURN(const std::string mapped_piece, MapPiece(piece, options));
    mapped += mapped_piece;
    text.remove_prefix(piece.size());
  }
  return mapped;
}

bool IsAllDigits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit);
}

}  // namespace

bool Domain::operator==(const Domain& other) const {
  const auto fields = [](const Domain& d) {
    return std::tie(d.kind, d.size, d.dictionary_digest, d.max_item_bytes, d.fold_case, d.cuts);
  };
  return fields(*this) == fields(other) &&
         (bins == other.bins || (bins && other.bins && *bins == *other.bins));
}

absl::Status CheckDomain(const Domain& domain) {
  if (domain.cuts && (domain.max_item_bytes == 0 || domain.max_item_bytes > kMaxPrefixBytes)) {
    return Invalid("with `epsilon`, `max_item_bytes` must be from 1 to ", kMaxPrefixBytes,
                   ". A longer string is counted by its beginning");
  }
  if (domain.kind == Domain::Kind::kStrings) {
    if (domain.max_item_bytes == 0 || domain.max_item_bytes > kMaxItemBytes) {
      return Invalid("`max_item_bytes` must be from 1 to ", kMaxItemBytes);
    }
  } else if (domain.size == 0 || domain.size > kMaxDomainSize) {
    return Invalid("`domain_size`, or the size of a dictionary, must be from 1 to 2^60");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> NormalizeText(std::string_view text, bool fold_case) {
  // Normalising is quadratic in a run of combining marks. Trimming and composing do shorten a text,
  // so the limit itself is applied afterwards.
  if (text.size() > 4 * kMaxItemBytes) {
    return Invalid("the item is too long: the limit is ", kMaxItemBytes, " bytes");
  }
  // ASCII is in NFC already, and long lists hold little else.
  if (text.size() <= kMaxItemBytes &&
      std::ranges::all_of(AsBytes(text), [](uint8_t c) { return c < 0x80; })) {
    std::string trimmed(absl::StripAsciiWhitespace(AsAbsl(text)));
    if (fold_case) absl::AsciiStrToLower(&trimmed);
    return trimmed;
  }
  // Folding the decomposed form is Unicode's canonical caseless match.
  HT_ASSIGN_OR_RETURN(std::string mapped,
                      MapUnicode(text, fold_case ? UTF8PROC_DECOMPOSE : UTF8PROC_COMPOSE));
  if (fold_case) {
    HT_ASSIGN_OR_RETURN(mapped, MapUnicode(mapped, UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD));
  }
  std::string trimmed = TrimWhiteSpace(mapped);
  if (trimmed.size() > kMaxItemBytes) {
    return Invalid("the item is too long: the limit is ", kMaxItemBytes, " bytes");
  }
  return trimmed;
}

absl::StatusOr<std::string> CanonicalItem(const Domain& domain, std::string_view text) {
  HT_ASSIGN_OR_RETURN(std::string item, NormalizeText(text, domain.fold_case));
  return CanonicalOfNormal(domain, std::move(item));
}

absl::StatusOr<std::string> CanonicalOfNormal(const Domain& domain, std::string item) {
  if (item.empty()) return Invalid("the item is empty");
  if (domain.bins && !Decimal::Parse(item)) {
    return Invalid("the item is not a number: `bins` take digits, with a sign, a decimal point or ",
                   "an exponent, and no other separator or unit");
  }
  if (domain.kind == Domain::Kind::kStrings && !domain.cuts &&
      item.size() > domain.max_item_bytes) {
    return Invalid("the item is too long: `max_item_bytes` is ", domain.max_item_bytes);
  }
  if (domain.kind != Domain::Kind::kIntegers) return item;

  if (!IsAllDigits(std::string_view(item).substr(item.starts_with('-') ? 1 : 0))) {
    return Invalid("the item is not an integer: with `domain_size` it must be the digits 0 to 9 ",
                   "alone, with no point, sign or separator");
  }
  uint64_t value = 0;
  if (std::from_chars(item.data(), item.data() + item.size(), value).ec != std::errc() ||
      value >= domain.size) {
    return Invalid("the item is out of range: with `domain_size` ", domain.size,
                   " it must be an integer from 0 to ", domain.size - 1);
  }
  return std::to_string(value);
}

std::string CutItem(const Domain& domain, std::string_view item) {
  if (!domain.cuts || item.size() <= domain.max_item_bytes || IsCut(item)) return std::string(item);
  size_t length = domain.max_item_bytes;
  while (length > 0 && (AsBytes(item)[length] & 0xC0) == 0x80) --length;
  return std::string(item.substr(0, length)) + static_cast<char>(kCutMark);
}

bool IsSpelling(const Domain& domain, std::string_view item) {
  // An emoji is as long as a character can be, and neither combines nor is trimmed.
  const std::string whole = std::string(WithoutCutMark(item)) + (IsCut(item) ? "\U0001F600" : "");
  const absl::StatusOr<std::string> canonical = CanonicalItem(domain, whole);
  return canonical.ok() && CutItem(domain, *canonical) == item;
}

std::string RowOf(const Domain& domain, std::string_view item) {
  if (!domain.bins) return CutItem(domain, item);
  return domain.bins->Name(domain.bins->Find(Decimal::Parse(item).value_or(Decimal())));
}

std::vector<std::string> DifferentItems(const Domain& domain, std::vector<std::string> items) {
  std::set<std::string> rows;
  std::erase_if(items,
                [&](const std::string& item) { return !rows.insert(RowOf(domain, item)).second; });
  return items;
}

absl::Status CheckScannable(uint64_t candidates) {
  if (candidates <= kMaxSketchCandidates) return absl::OkStatus();
  return Invalid(
      "a domain of ", candidates, " items is too large to scan: a sketch takes at most ",
      kMaxSketchCandidates,
      ". List the likely items with `dictionary`, or give `exact` in place of `epsilon`");
}

}  // namespace hushtally
