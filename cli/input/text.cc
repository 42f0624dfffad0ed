#include "cli/input/text.h"

#include <unicode/ucnv.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "common/base/bytes.h"

namespace hushtally {
namespace {

using std::string_view_literals::operator""sv;

struct Signature {
  std::string_view prefix;
  const char* name;
};

constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
// UTF-32LE comes first, as its mark begins with that of UTF-16LE.
constexpr std::array<Signature, 5> kByteOrderMarks = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                       {"\xFF\xFE", "UTF-16LE"},
                                                       {"\xFE\xFF", "UTF-16BE"},
                                                       {kUtf8Mark, "UTF-8"}}};
constexpr std::array<Signature, 3> kBinaryFormats = {
    {{"PK\x03\x04", "a workbook or a zip archive: save it as CSV"},
     {"\xD0\xCF\x11\xE0", "a workbook: save it as CSV"},
     {"\x1F\x8B", "compressed: pipe it through zcat"}}};

size_t LineAfter(std::string_view text) {
  return static_cast<size_t>(std::ranges::count(text, '\n')) + 1;
}

// The lines that go beyond ASCII, by whether they are UTF-8.
struct Utf8Survey {
  size_t good_lines = 0;
  size_t bad_lines = 0;
  size_t first_bad_line = 0;
};

Utf8Survey SurveyUtf8(ByteView bytes) {
  Utf8Survey survey;
  for (size_t at = 0, line = 1; at < bytes.size(); ++at, ++line) {
    bool beyond_ascii = false;
    bool bad = false;
    while (at < bytes.size() && bytes[at] != '\n') {
      UChar32 code = 0;
      U8_NEXT(bytes.data(), at, bytes.size(), code);
      beyond_ascii |= code > 0x7F;
      bad |= code < 0;
    }
    if (bad && survey.bad_lines++ == 0) survey.first_bad_line = line;
    if (beyond_ascii && !bad) ++survey.good_lines;
  }
  return survey;
}

// Spaces and line ends put zeros on one side of UTF-16's pairs, and 8-bit text has none. Latin text
// has them in most pairs, any list in at least one pair a line.
const char* UnmarkedUtf16(std::string_view bytes) {
  std::array<size_t, 2> zeros{};
  for (size_t at = 0; at < bytes.size(); ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
  const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
  const bool little_endian = zeros[1] > zeros[0];
  const bool has_line_end = bytes.find(little_endian ? "\n\0"sv : "\0\n"sv) != bytes.npos;
  if (bytes.size() % 2 != 0 || more <= 4 * fewer || more + 1 < LineAfter(bytes) / 2 ||
      (!has_line_end && more < bytes.size() / 2)) {
    return nullptr;
  }
  return little_endian ? "UTF-16LE" : "UTF-16BE";
}

absl::StatusOr<icu::LocalUConverterPointer> OpenConverter(const std::string& encoding) {
  UErrorCode error = U_ZERO_ERROR;
  icu::LocalUConverterPointer converter(ucnv_open(encoding.c_str(), &error));
  // By default ICU would put a substitute for bad bytes, and so merge different items.
  ucnv_setToUCallBack(converter.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr,
                      &error);
  if (U_FAILURE(error)) {
    return Invalid("--input-encoding ", encoding,
                   " is unknown: use a name such as windows-1251, shift_jis or utf-16le");
  }
  return converter;
}

absl::StatusOr<std::string> ConvertToUtf8(std::string_view bytes, const std::string& encoding) {
  HT_ASSIGN_OR_RETURN(const auto from, OpenConverter(encoding));
  HT_ASSIGN_OR_RETURN(const auto to, OpenConverter("UTF-8"));
  std::array<UChar, 1 << 10> pivot;
  UChar* pivot_read = pivot.data();
  UChar* pivot_write = pivot.data();
  const char* source = bytes.data();
  std::string text;
  UErrorCode error = U_ZERO_ERROR;
  do {
    std::array<char, 1 << 14> block;
    char* target = block.data();
    error = U_ZERO_ERROR;
    ucnv_convertEx(to.getAlias(), from.getAlias(), &target, block.data() + block.size(), &source,
                   bytes.data() + bytes.size(), pivot.data(), &pivot_read, &pivot_write,
                   pivot.data() + pivot.size(), /*reset=*/0, /*flush=*/1, &error);
    text.append(block.data(), target);
  } while (error == U_BUFFER_OVERFLOW_ERROR);
  if (U_SUCCESS(error)) return text;
  // The lines just before the fault are still in the pivot.
  const auto held_back = static_cast<size_t>(std::count(pivot_read, pivot_write, u'\n'));
  return Invalid("line ", LineAfter(text) + held_back, ": not valid ", encoding);
}

absl::StatusOr<std::string> ToUtf8(std::string bytes, const std::string& encoding, Notes& notes) {
  for (const Signature& mark : kByteOrderMarks) {
    if (bytes.starts_with(mark.prefix)) return ConvertToUtf8(bytes, mark.name);
  }
  const Utf8Survey survey = SurveyUtf8(AsBytes(bytes));
  if (!encoding.empty()) {
    HT_RETURN_IF_ERROR(OpenConverter(encoding).status());
    // One flag serves all of a command's files, and some of them may be UTF-8.
    if (survey.bad_lines > 0 || survey.good_lines == 0) return ConvertToUtf8(bytes, encoding);
    if (ucnv_compareNames(encoding.c_str(), "UTF-8") != 0) {
      notes.push_back(absl::StrCat("valid UTF-8, so not read as ", encoding));
    }
    return bytes;
  }
  if (const char* utf16 = UnmarkedUtf16(bytes)) {
    notes.push_back(absl::StrCat("read as ", utf16, "; if that is wrong, give --input-encoding"));
    return ConvertToUtf8(bytes, utf16);
  }
  if (survey.bad_lines == 0) return bytes;
  if (survey.good_lines >= survey.bad_lines) {
    return Invalid("line ", survey.first_bad_line,
                   ": not valid UTF-8, though other lines are; mend it, or give --input-encoding");
  }
  notes.push_back(absl::StrCat("line ", survey.first_bad_line,
                               " is not UTF-8, so the file is read as Windows-1252; if that is "
                               "wrong, give --input-encoding"));
  return ConvertToUtf8(bytes, "windows-1252");
}

// Joined files have marks at the start of later lines too. A file that has been through Windows'
// text mode twice ends its lines in CR CR LF, and one from DOS may end in Ctrl-Z.
void TidyLines(std::string& text) {
  if (text.ends_with('\x1A')) text.pop_back();
  size_t kept = 0;
  for (size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    if (rest.starts_with(kUtf8Mark) && (kept == 0 || text[kept - 1] == '\n')) {
      at += kUtf8Mark.size();
    } else if (rest.starts_with("\r\n") || rest.starts_with("\r\r\n")) {
      ++at;
    } else {
      text[kept++] = rest[0] == '\r' ? '\n' : rest[0];
      ++at;
    }
  }
  text.resize(kept);
}

}  // namespace

absl::StatusOr<std::string> DecodeText(std::string bytes, const std::string& encoding,
                                       Notes& notes) {
  for (const Signature& format : kBinaryFormats) {
    if (bytes.starts_with(format.prefix)) return Invalid("this is not text but ", format.name);
  }
  HT_ASSIGN_OR_RETURN(std::string text, ToUtf8(std::move(bytes), encoding, notes));
  TidyLines(text);
  if (const size_t zero = text.find('\0'); zero != std::string::npos) {
    return Invalid("line ", LineAfter(std::string_view(text).substr(0, zero)),
                   ": a zero byte, so this is not text, or it needs --input-encoding");
  }
  return text;
}

}  // namespace hushtally
