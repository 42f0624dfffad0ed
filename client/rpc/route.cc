#include "client/rpc/route.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <initializer_list>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace hushtally {
namespace {

// Other spellings of this machine, which a proxy would take for itself.
constexpr char kThisMachine[] = "localhost,0.0.0.0,::";
constexpr char kDefaultProxyPort[] = ":1080";

// As a text of 0 and 1. Empty unless `text` is an IP address.
std::string AddressBits(const std::string& text) {
  std::array<uint8_t, sizeof(in6_addr)> bytes{};
  const bool ipv6 = absl::StrContains(text, ':');
  if (inet_pton(ipv6 ? AF_INET6 : AF_INET, text.c_str(), bytes.data()) != 1) return "";
  std::string bits(ipv6 ? 128 : 32, '0');
  for (size_t i = 0; i < bits.size(); ++i) {
    if ((bytes[i / 8] >> (7 - i % 8)) % 2 == 1) bits[i] = '1';
  }
  return bits;
}

bool IsInNetwork(const std::string& bits, absl::string_view network) {
  const std::pair<std::string, std::string> parts = absl::StrSplit(network, '/');
  const std::string wanted = AddressBits(parts.first);
  size_t length = bits.size();
  if (!parts.second.empty() && !absl::SimpleAtoi(parts.second, &length)) return false;
  return wanted.size() == bits.size() && length <= bits.size() &&
         bits.starts_with(wanted.substr(0, length));
}

bool IsInDomain(absl::string_view host, absl::string_view domain) {
  domain = absl::StripPrefix(absl::StripSuffix(domain, "."), ".");
  return absl::EndsWithIgnoreCase(absl::StrCat(".", absl::StripSuffix(host, ".")),
                                  absl::StrCat(".", domain));
}

bool IsListed(const std::string& host, const std::string& list) {
  if (list == "*") return true;
  const std::string bits = AddressBits(host);
  const std::vector<absl::string_view> entries =
      absl::StrSplit(list, absl::ByAnyChar(", \t"), absl::SkipEmpty());
  return std::ranges::any_of(entries, [&](absl::string_view entry) {
    return bits.empty() ? IsInDomain(host, entry) : IsInNetwork(bits, entry);
  });
}

std::string PercentDecoded(std::string text) {
  for (size_t i = 0; i + 2 < text.size(); ++i) {
    uint8_t byte = 0;
    const char* const end = text.data() + i + 3;
    if (text[i] == '%' && std::from_chars(end - 2, end, byte, 16).ptr == end) {
      text.replace(i, 3, 1, static_cast<char>(byte));
    }
  }
  return text;
}

// `url` is [SCHEME://][USER:PASSWORD@]HOST[:PORT][/]. No message may quote it.
absl::Status UseProxy(const std::string& variable, std::string url, Route& route) {
  if (const size_t end = url.find("://"); end != std::string::npos) {
    if (!absl::EqualsIgnoreCase(url.substr(0, end), "http")) {
      route.remark = variable + " is ignored, as it is not an http:// proxy";
      return absl::OkStatus();
    }
    url.erase(0, end + 3);
  }
  if (const size_t at = url.rfind('@'); at != std::string::npos) {
    route.credentials = PercentDecoded(url.substr(0, at));
    if (url.find(':') > at) route.credentials += ':';
    url.erase(0, at + 1);
  }
  url = url.substr(0, url.find('/'));
  if (url.ends_with(']') || !absl::StrContains(url, ':')) url += kDefaultProxyPort;
  const absl::StatusOr<Address> proxy = Address::Parse(url, "proxy");
  if (!proxy.ok()) return Invalid(variable, " is not http://[USER:PASSWORD@]HOST[:PORT]");
  route.proxy = *proxy;
  route.remark = "from " + variable;
  return absl::OkStatus();
}

}  // namespace

std::string Route::ToString() const {
  return absl::StrCat("the server at ", server.ToString(),
                      proxy ? " through the proxy at " + proxy->ToString() : "",
                      remark.empty() ? "" : " (" + remark + ")");
}

absl::StatusOr<Route> FindRoute(const Address& server, bool tls, const Environment& environment) {
  const auto first_set = [&environment](std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (!environment(name).empty()) return name;
    }
    return static_cast<const char*>(nullptr);
  };
  Route route;
  route.server = server;
  route.tls = tls;
  const char* const exceptions = first_set({"no_grpc_proxy", "no_proxy", "NO_PROXY"});
  if (server.IsLoopback() || IsListed(server.host, kThisMachine) ||
      (exceptions != nullptr && IsListed(server.host, environment(exceptions)))) {
    return route;
  }
  // Not HTTP_PROXY, which a web server sets from a request's header.
  const char* const variable =
      tls ? first_set({"grpc_proxy", "https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"})
          : first_set({"grpc_proxy", "http_proxy", "all_proxy", "ALL_PROXY"});
  if (variable != nullptr) {
    HT_RETURN_IF_ERROR(UseProxy(variable, environment(variable), route));
  } else if (const char* other =
                 first_set({"http_proxy", "HTTP_PROXY", "https_proxy", "HTTPS_PROXY"})) {
    route.remark = absl::StrCat(other, " is ignored, as ",
                                tls ? "TLS takes https_proxy" : "plain text takes http_proxy");
  }
  return route;
}

}  // namespace hushtally
