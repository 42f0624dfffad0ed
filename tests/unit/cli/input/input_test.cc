#include <random>

#include "absl/strings/str_join.h"
#include "cli/input/file.h"
#include "cli/input/items.h"
#include "cli/input/text.h"
#include "tests/support/assertions.h"

namespace hushtally {
namespace {

using std::string_literals::operator""s;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class InputTest : public testing::Test {
 protected:
  absl::StatusOr<std::string> Text(std::string bytes, const std::string& encoding = "") {
    notes_.clear();
    return DecodeText(std::move(bytes), encoding, notes_);
  }

  // The items, joined by slashes.
  absl::StatusOr<std::string> Items(std::string bytes, const ItemLayout& layout = {},
                                    const Domain& domain = Domain::Strings(64)) {
    HT_ASSIGN_OR_RETURN(const std::string text, Text(std::move(bytes)));
    HT_ASSIGN_OR_RETURN(const auto items, ParseItems(text, layout, domain, notes_));
    return absl::StrJoin(items, "/");
  }

  absl::StatusOr<std::string> Cities(std::string bytes) {
    return Items(std::move(bytes), {.column = "city", .named_as_table = true});
  }

  Notes notes_;
};

TEST_F(InputTest, AByteOrderMarkDecidesTheEncoding) {
  for (const std::string& bytes :
       {"\xEF\xBB\xBF\xC3\xA9\n"s, "\xFF\xFE\xE9\0\n\0"s, "\xFE\xFF\0\xE9\0\n"s,
        "\xFF\xFE\0\0\xE9\0\0\0\n\0\0\0"s, "\0\0\xFE\xFF\0\0\0\xE9\0\0\0\n"s}) {
    EXPECT_EQ(Must(Text(bytes, "windows-1251")), "é\n");
    EXPECT_THAT(notes_, IsEmpty());
  }
}

TEST_F(InputTest, AGuessedEncodingIsNoted) {
  EXPECT_EQ(Must(Text("tea\ncaf\xE9 \x80\n")), "tea\ncafé €\n");
  EXPECT_THAT(notes_, ElementsAre(AllOf(HasSubstr("line 2"), HasSubstr("--input-encoding"))));
  EXPECT_EQ(Must(Text("t\0e\0\n\0"s)), "te\n");
  EXPECT_THAT(notes_, ElementsAre(HasSubstr("UTF-16LE")));
}

TEST_F(InputTest, ALastRowOfTotalsIsNoted) {
  EXPECT_EQ(Must(Cities("city,n\nBath,1\nTotal:,1\n\n")), "Bath/Total:");
  EXPECT_THAT(notes_, testing::Contains(HasSubstr("line 3 is read like any other row")));
  EXPECT_EQ(Must(Cities("city,n\nTotal,1\nBath,1\n")), "Total/Bath");
  EXPECT_THAT(notes_, IsEmpty());
}

TEST_F(InputTest, ANamedEncodingSparesFilesInUtf8) {
  EXPECT_EQ(Must(Text("\xF2\xE0\xEA", "windows-1251")), "так");
  EXPECT_EQ(Must(Text("так", "windows-1251")), "так");
  EXPECT_THAT(Text("x", "klingon"), FailsWith("klingon is unknown"));
}

TEST_F(InputTest, RefusesWhatIsNotText) {
  EXPECT_THAT(Text("é\nü\ncaf\xE9\n"), FailsWith("line 3: not valid UTF-8"));
  EXPECT_THAT(Text("\xFF\xFEx\0\n\0\0\xD8"s), FailsWith("line 2: not valid UTF-16LE"));
  EXPECT_THAT(Text("one\ntw\0o\nthree\n"s), FailsWith("line 2: a zero byte"));
  EXPECT_THAT(Text("PK\x03\x04"), FailsWith("save it as CSV"));
}

TEST_F(InputTest, TakesEveryLineEnd) {
  EXPECT_EQ(Must(Text("a\r\nb\rc\r\r\n\uFEFFd\n\x1A")), "a\nb\nc\nd\n");
}

TEST_F(InputTest, NormalisesItemsAndCountsSkippedRows) {
  EXPECT_EQ(Must(Items("cafe\u0301\n\n \u00A0\n  Café\t\n\"a\", b")), "café/Café/\"a\", b");
  EXPECT_THAT(notes_, ElementsAre("skipped 2 rows: 2 empty (from line 2)"));
  EXPECT_EQ(Must(Items("CAFÉ\nStraße\n", {}, Domain::Strings(9, true))), "café/strasse");
}

TEST_F(InputTest, NamesTheLineOfABadItem) {
  EXPECT_THAT(Items("1\n\n10\n", {}, Domain::Integers(10)), FailsWith("line 3: the item is out"));
  EXPECT_THAT(Items("ab\nabc\n", {}, Domain::Strings(2)), FailsWith("line 2: the item is too"));
  EXPECT_THAT(Items("\n \n"), FailsWith("empty"));
}

TEST_F(InputTest, FindsTheColumnInAnyLayout) {
  for (const char* table : {
           "id,city\n1,Oslo\n2,Rome",
           "id;city;area\n1;Oslo;4,5\n2;Rome;1,2\n",
           "sep=|\ncity|id\nOslo|1\nRome|2\n",
           "id\t CITY \n\"Bud\" B\tOslo\n\t\n2\tRome\n",
           "Visits by city, 2020\n\nid,City\n1,Oslo\n,\n2,Rome,,\n",
           "City,,\nid,city,n\n1,Oslo,3\nid,city,n\n2,Rome,4\n",
           "\"id\", \"city\"\n\"1,\n\"\"x\"\"\", \"Oslo\"\n2, Rome\n",
           "city\nOslo\n\"Rome\"\n",
           "City,city\nx,Oslo\ny,Rome\n",
       }) {
    EXPECT_EQ(Cities(table).value_or("refused"), "Oslo/Rome") << table;
  }
}

TEST_F(InputTest, RefusesAnAmbiguousTable) {
  EXPECT_THAT(Cities("id,town\n1,Oslo\n"), FailsWith("no column is named \"city\""));
  EXPECT_THAT(Cities("city,city\na,b\n"), FailsWith("line 1: more than one column"));
  EXPECT_THAT(Cities("id,city\n\"1\n\",Oslo\n2,5,Rome\n"), FailsWith("line 4: 3 fields"));
  EXPECT_THAT(Cities("city,id\nOslo,1\nSource: a survey\n"), FailsWith("line 3: 1 field"));
  EXPECT_THAT(Cities("id,city\n1,\"Oslo\n2,Rome\n"), FailsWith("line 2: a quote never closes"));
  EXPECT_THAT(Cities("id,city\n1,\"Os\"lo\n"), FailsWith("line 2: text follows"));
  EXPECT_THAT(Items("id,city\n1,Oslo\n", {.named_as_table = true}), FailsWith("--column"));
}

TEST_F(InputTest, AWordListMayHoldTheNameOfAnotherFilesColumn) {
  const ItemLayout layout = {.column = "city", .column_is_optional = true};
  EXPECT_EQ(Must(Items("apple\ncity\ndog\n", layout)), "apple/city/dog");
  EXPECT_EQ(Must(Items("id,city\n1,Oslo\n", layout)), "Oslo");
}

TEST_F(InputTest, AValueIsOneLine) {
  EXPECT_EQ(Must(ParseSingleValue("\n a b \n\n")), "a b");
  EXPECT_THAT(ParseSingleValue("a\nb\n"), FailsWith("line 2"));
  EXPECT_THAT(ParseSingleValue(" \n"), FailsWith("empty"));
}

TEST_F(InputTest, ReadingStopsAtTheLimit) {
  EXPECT_THAT(ReadBytes("/dev/zero", 100'000), FailsWith("too long"));
  EXPECT_THAT(ReadBytes(testing::TempDir(), 10), FailsWith("Is a directory"));
}

TEST_F(InputTest, AnyBytesGiveValidItemsOrBadInput) {
  const std::vector<std::string> pieces = {"city", ",",  ";",    "\t", "\"",       "\n",
                                           "\r",   " ",  "é",    "x",  "\xFF\xFE", "\xE9",
                                           "\0"s,  "\n", "city", ",",  "\uFEFF"};
  std::mt19937 random(1);
  int accepted = 0;
  for (int run = 0; run < 20'000; ++run) {
    std::string bytes;
    for (size_t i = random() % 16; i > 0; --i) bytes += pieces[random() % pieces.size()];
    const absl::StatusOr<std::string> items = run % 2 == 0 ? Cities(bytes) : Items(bytes);
    accepted += items.ok() ? 1 : 0;
    ASSERT_TRUE(items.ok() ? NormalizeText(*items, false).ok()
                           : absl::IsInvalidArgument(items.status()));
  }
  EXPECT_GT(accepted, 1'000);
}

}  // namespace
}  // namespace hushtally
