#pragma once

#include <arpa/inet.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "common/base/status.h"

namespace hushtally {

// HOST:PORT, with an IPv6 host in brackets.
struct Address {
  // The error names `setting`, which is where the text came from.
  static absl::StatusOr<Address> Parse(const std::string& text, std::string_view setting) {
    const size_t colon = text.rfind(':');
    std::string host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) host = host.substr(1, host.size() - 2);
    uint32_t port = 0;
    if (colon == std::string::npos || !absl::SimpleAtoi(text.substr(colon + 1), &port) ||
        port > UINT16_MAX || host.empty() ||
        host.find_first_of(bracketed ? "/?# " : "/?# :") != std::string::npos) {
      return Invalid("`", std::string(setting), "`: \"", text, "\" is not HOST:PORT");
    }
    return Address{host, static_cast<uint16_t>(port)};
  }

  // By its spelling alone: what a resolver says of another name can change.
  bool IsLoopback() const {
    in_addr ipv4{};
    in6_addr ipv6{};
    if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
    if (inet_pton(AF_INET6, host.c_str(), &ipv6) != 1)
      return absl::EqualsIgnoreCase(host, "localhost");
    return IN6_IS_ADDR_LOOPBACK(&ipv6) || (IN6_IS_ADDR_V4MAPPED(&ipv6) && ipv6.s6_addr[12] == 127);
  }

  std::string ToString() const {
    return absl::StrCat(host.find(':') == std::string::npos ? host : "[" + host + "]", ":", port);
  }

  std::string host;
  uint16_t port = 0;
};

}  // namespace hushtally
