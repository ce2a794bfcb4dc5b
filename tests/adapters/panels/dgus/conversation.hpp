// Plays a DGUS panel's side of a command, from a script.
#pragma once

#include <gtest/gtest.h>

#include <sstream>

#include "adapters/panels/fields.hpp"
#include "tests/adapters/panels/driver.hpp"
#include "tests/helpers/hex.hpp"

namespace panelgate::test {

struct Conversation {
  std::string_view command;
  std::string_view fields;
  /// "> sent; < received; = result", or "! why" at the end for a refusal. Frames lack their header, 5A A5.
  std::string_view script;
};

/// The script as it turns out when the panel says its lines.
inline std::string play(Driver& panel, const Conversation& conversation) {
  std::istringstream script{std::string(conversation.script)};
  std::string played;
  auto next = panel.start(conversation.command, conversation.fields);
  while (const auto* step = std::get_if<panels::Step>(&next)) {
    played += "> " + to_hex(ByteView(step->frame).subspan(2)) + "; ";
    panels::Message answer;
    if (step->is_answer) {
      std::string line;
      std::getline(script, line, '<');
      std::getline(script, line, ';');
      const auto messages = panel.receive(hex("5A A5" + line));
      if (messages.size() != 1 || !step->is_answer(messages.front())) return played + "unanswered";
      played += "<" + line + "; ";
      answer = messages.front();
    }
    next = step->then ? step->then(answer) : Reply{};
  }
  const auto& reply = std::get<Reply>(next);
  if (reply.outcome != Reply::Outcome::done) return played + "! " + reply.error;
  if (!reply.result.empty()) return played + "= " + panels::format_fields(reply.result);
  return played.substr(0, played.size() - 2);
}

inline void expect_conversations(Driver panel, std::span<const Conversation> conversations) {
  for (const auto& conversation : conversations) {
    EXPECT_EQ(play(panel, conversation), conversation.script)
        << conversation.command << " " << conversation.fields;
  }
}

/// The protocol's commands that are in none of the tables, apart from those that the session runs.
inline std::string untested_commands(std::string_view protocol,
                                     std::initializer_list<std::span<const Conversation>> tables) {
  std::string untested;
  for (const auto* command : panels::find_protocol(protocol)->commands) {
    bool tested = command->name == "page" || command->name == "backlight" || command->name == "self_test" ||
                  (protocol == "dgus" && command->name == "screen_saver");
    for (const auto table : tables) {
      for (const auto& conversation : table) tested |= conversation.command == command->name;
    }
    if (!tested) untested.append(command->name).append(" ");
  }
  return untested;
}

/// What both generations do alike, at variables that both have.
std::span<const Conversation> shared_dgus_conversations();

}  // namespace panelgate::test
