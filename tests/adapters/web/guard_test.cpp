#include "tests/adapters/web/site.hpp"

namespace panelgate::web::testing {
namespace {

TEST(Guard, OnlyAddressesLocalhostAndListedNamesAreHosts) {
  Site site;
  for (const auto* host : {"127.0.0.1:8080", "192.0.2.7", "[::1]:80", "LocalHost:1", "Gateway.example:443"}) {
    EXPECT_EQ(site.send({.headers = {{"host", host}}}).status, Status::ok) << host;
  }
  for (const auto* host : {"other.example", "localhost.other.example", "127.0.0.1.other.example", "", "[::1",
                           "localhost:80@other.example", "[other.example]"}) {
    EXPECT_EQ(site.send({.headers = {{"Host", host}}}).status, Status::forbidden) << host;
  }
  EXPECT_EQ(site.send(Request{}).status, Status::bad_request);
  EXPECT_EQ(site.send({.headers = {{"Host", "localhost"}, {"Host", "x"}}}).status, Status::bad_request);
}

TEST(Guard, AnotherSitesPageCannotTouchASimulatedPanel) {
  Site site;
  const auto press = [&site](const char* header, const char* value) {
    Request request =
        site.request("POST", "/api/panels/boiler/screen", R"({"do":"press","point":"boiler/start"})");
    request.headers.emplace_back(header, value);
    return site.send(request).status;
  };
  for (const auto* origin :
       {"http://other.example", "null", "http://localhost:81", "http://localhost.example"}) {
    EXPECT_EQ(press("Origin", origin), Status::forbidden) << origin;
  }
  EXPECT_EQ(press("Sec-Fetch-Site", "cross-site"), Status::forbidden);
  EXPECT_EQ(site.presses, 0);
  EXPECT_EQ(press("Origin", "http://localhost"), Status::ok);
  EXPECT_EQ(site.presses, 1);
}

TEST(Guard, ALinkFromAnotherSiteOpensThePage) {
  EXPECT_EQ(Site().send({.headers = {{"Host", "localhost"}, {"Sec-Fetch-Site", "cross-site"}}}).status,
            Status::ok);
}

TEST(Guard, WithoutATokenPointsAndCommandsAreReadOnly) {
  Site site;
  EXPECT_EQ(site.send("PUT", "/api/panels/boiler/points/total", R"({"value":1})").status, Status::forbidden);
  EXPECT_EQ(site.send("POST", "/api/panels/boiler/commands", R"({"do":"beep"})").status, Status::forbidden);
  EXPECT_FALSE(site.plant.point(total).raw);
}

TEST(Guard, WithATokenEveryRouteButHealthzNeedsIt) {
  Site site(boiler_map("secret"));
  for (const auto* target :
       {"/", "/index.html", "/main.js", "/metrics", "/api/panels", "/api/trace", "/nothing",
        "/api/panels/boiler/screen", "/healthz/../metrics", "/metrics?token=secret"}) {
    for (const auto* offered : {"", "Bearer", "Bearer secre", "Bearer secretsecret", "Basic secret"}) {
      const Request request{.target = target, .headers = {{"Host", "localhost"}, {"Authorization", offered}}};
      EXPECT_EQ(site.send(request).status, Status::unauthorized) << target << " " << offered;
    }
    EXPECT_NE(site.send("GET", target).status, Status::unauthorized) << target;
  }
  EXPECT_EQ(site.send({.target = "/healthz", .headers = {}}).body, "ok\n");
}

TEST(Guard, SigningInGivesACookieThatLastsUntilTheTokenChanges) {
  Site site(boiler_map("a b;c"));
  const Headers host{{"Host", "localhost"}};
  EXPECT_NE(site.send({"POST", "/", host, "token=no"}).body.find("not the token"), std::string::npos);
  EXPECT_EQ(site.send({"GET", "/?token=a%20b%3Bc", host}).status, Status::see_other);

  const Response signed_in = site.send({"POST", "/", host, "token=a+b%3Bc"});
  ASSERT_EQ(signed_in.status, Status::see_other);
  std::string_view set_cookie = signed_in.headers.at(1).second;
  const std::string cookie(take_until(set_cookie, ';'));
  EXPECT_EQ(set_cookie, " HttpOnly; SameSite=Lax");
  const Request request{"GET", "/metrics", {host.front(), {"Cookie", "other=1; " + cookie}}};
  EXPECT_EQ(site.send(request).status, Status::ok);
  site.plant.replace_map(std::make_shared<const Map>(boiler_map("another")));
  EXPECT_EQ(site.send(request).status, Status::unauthorized);
}

}  // namespace
}  // namespace panelgate::web::testing
