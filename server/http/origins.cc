#include "server/http/origins.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace hushtally {

absl::StatusOr<Origins> Origins::Parse(std::span<const std::string> texts) {
  Origins origins;
  for (const std::string& text : texts) {
    for (const absl::string_view word :
         absl::StrSplit(text, absl::ByAnyChar(" ,"), absl::SkipEmpty())) {
      // A browser leaves out the last slash and the usual port.
      std::string origin = absl::AsciiStrToLower(absl::StripSuffix(word, "/"));
      const char* const usual_port = origin.starts_with("https://") ? ":443" : ":80";
      origin = std::string(absl::StripSuffix(origin, usual_port));
      const size_t scheme_end = origin.find("://");
      if (origin != "*" && (scheme_end == std::string::npos || scheme_end + 3 == origin.size() ||
                            origin.find_first_of("/*?#@", scheme_end + 3) != std::string::npos)) {
        return Invalid("`allow_origin` takes a scheme and a host with no path, as in ",
                       "https://example.org, or * for any site; not \"", word, "\"");
      }
      origins.listed_.insert(std::move(origin));
    }
  }
  return origins;
}

}  // namespace hushtally
