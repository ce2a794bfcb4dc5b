#include "adapters/web/http.hpp"

#include <gtest/gtest.h>

namespace panelgate::web {
namespace {

/// Each request as "METHOD TARGET BODY;", then the status of a refusal.
std::string read_in_pieces(std::string_view bytes, std::size_t piece) {
  RequestReader reader;
  std::string seen;
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    reader.append(bytes.substr(at, piece));
    for (auto outcome = reader.next(); outcome.index() != 0; outcome = reader.next()) {
      if (const auto* refusal = std::get_if<Response>(&outcome)) {
        return seen + std::to_string(static_cast<int>(refusal->status));
      }
      const auto& request = std::get<Request>(outcome);
      seen += request.method + " " + request.target + " " + request.body + ";";
    }
  }
  return seen;
}

TEST(Http, RequestsAreTheSameHoweverTheyAreSplitOrJoined) {
  const std::string_view bytes =
      "GET /a HTTP/1.1\r\nHost: x\r\n\r\n"
      "PUT /b HTTP/1.1\r\nContent-Length: 3\r\n\r\nabc"
      "POST /c HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nde\r\n1\r\nf\r\n0\r\n\r\n";
  for (std::size_t piece = 1; piece <= bytes.size(); ++piece) {
    EXPECT_EQ(read_in_pieces(bytes, piece), "GET /a ;PUT /b abc;POST /c def;") << piece;
  }
}

TEST(Http, WhatIsTooLargeOrMalformedIsRefusedBeforeItHasAllArrived) {
  const std::string chunked = "PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n";
  const std::string endless(20000, 'a');
  const std::vector<std::pair<std::string, std::string>> cases{
      {"GET /" + endless, "431"},
      {"GET / HTTP/1.1\r\nCookie: " + endless, "431"},
      {"PUT / HTTP/1.1\r\nContent-Length: 65537\r\n\r\n", "413"},
      {chunked + "10001\r\n", "413"},
      {chunked + "1;" + endless, "431"},
      {"PUT / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", "400"},
      {"PUT / HTTP/1.1\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n", "400"},
      {"\x16\x03\x01 hello\r\n\r\n", "400"},
  };
  for (const auto& [bytes, status] : cases)
    EXPECT_EQ(read_in_pieces(bytes, 1024), status) << bytes.substr(0, 60);
}

TEST(Http, EveryResponseForbidsOutsideRequestsAndSniffing) {
  const std::string head = response_head({.status = Status::not_found, .body = "four"}, false);
  EXPECT_TRUE(head.starts_with("HTTP/1.1 404 Not Found\r\n"));
  EXPECT_TRUE(head.ends_with("\r\n\r\n"));
  for (const auto* line :
       {"Content-Length: 4\r\n", "Connection: close\r\n", "nosniff", "default-src 'none'"}) {
    EXPECT_NE(head.find(line), std::string::npos) << line;
  }
}

}  // namespace
}  // namespace panelgate::web
