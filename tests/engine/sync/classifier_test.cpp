#include "engine/sync/classifier.hpp"

#include <gtest/gtest.h>

#include <functional>
#include <vector>

namespace panelgate::sync {
namespace {

using enum Verdict;
using Role = Known::Role;

struct Row {
  const char* story;
  Known known;
  Seen seen;
  Verdict verdict;
};

void check_rows(Role role, const std::vector<Row>& rows) {
  for (auto [story, known, seen, verdict] : rows) {
    known.role = role;
    EXPECT_EQ(classify(known, seen), verdict) << story;
  }
}

// What was known of the slot.
constexpr Known nothing{.has_content = false, .verified = false, .earlier_unknown = true};
constexpr Known a_zero{};
constexpr Known a_value{.is_evidence = true};
constexpr Known just_written{.verified = false, .is_evidence = true};
constexpr Known first_write{.verified = false, .earlier_unknown = true, .is_evidence = true};
constexpr Known oldest_just_written{.verified = false, .is_evidence = true, .is_oldest_witness = true};
constexpr Known about_to_be_written{.is_evidence = true, .write_waiting = true};
constexpr Known never_kept{.verified = false, .is_evidence = true, .unreliable = true};
constexpr Known never_answered{.is_evidence = true, .unreliable = true};

// What the panel showed.
constexpr Seen the_same{.matches = true};
constexpr Seen zero{};
constexpr Seen another_value{.is_evidence = true};
constexpr Seen the_value_before{.matches_earlier = true, .is_evidence = true};
constexpr Seen the_zero_before{.matches_earlier = true};
constexpr Seen its_limit{.matches_limit = true, .is_evidence = true};

constexpr Seen once_without_crc(Seen seen) {
  seen.confirmed = false;
  return seen;
}
constexpr Seen with(Proof proof, Seen seen) {
  seen.proof = proof;
  return seen;
}
constexpr Seen uploaded(Seen seen) {
  seen.uploaded = true;
  return seen;
}

TEST(Classifier, ReadsOfAnOutput) {
  check_rows(Role::output,
             {
                 {"intact", a_value, the_same, unchanged},
                 {"intact, and noise could not fake that", a_value, once_without_crc(the_same), unchanged},
                 {"we never wrote it", nothing, another_value, ignore},
                 {"wiped", a_value, zero, reboot},
                 {"wiped, which noise does not do", a_value, once_without_crc(zero), reboot},
                 {"at its project's starting value", a_value, another_value, reboot},
                 {"our zero is at its project's starting value", a_zero, another_value, reboot},
                 {"perhaps noise", a_value, once_without_crc(another_value), read_again},
                 {"the value before is still there", just_written, the_value_before, lost_write},
                 {"the same on the oldest witness", oldest_just_written, the_value_before, lost_write},
                 {"zero, and an older witness will tell", just_written, zero, lost_write},
                 {"zero, and no older witness can tell", oldest_just_written, zero, reboot},
                 {"a bar that was given too much", oldest_just_written, its_limit, changed_by_panel},
                 {"at its limit, though it had kept our value", a_value, its_limit, reboot},
                 {"it never keeps a value", never_kept, zero, changed_by_panel},
             });
}

TEST(Classifier, ReadsOfAnInput) {
  check_rows(
      Role::input,
      {
          {"intact", a_value, the_same, unchanged},
          {"changed", a_value, another_value, check_witnesses},
          {"wiped", a_value, zero, check_witnesses},
          {"perhaps noise", a_value, with(Proof::no_reboot, once_without_crc(another_value)),
           check_witnesses},
          {"changed, and the panel ran on", a_value, with(Proof::no_reboot, another_value), entry},
          {"0 was typed, and the panel ran on", a_value, with(Proof::no_reboot, zero), entry},
          {"changed, with no witness", a_value, with(Proof::none, another_value), entry},
          {"changed from 0, with no witness", a_zero, with(Proof::none, another_value), entry},
          {"wiped, with no witness", a_value, with(Proof::none, zero), reboot},
          {"changed in an outage", a_value, with(Proof::none_after_outage, another_value), reboot},
          {"read for the first time", nothing, another_value, check_witnesses},
          {"what the panel starts with", nothing, with(Proof::no_reboot, another_value), changed_by_panel},
          {"as just uploaded", a_value, {.confirms_upload = true}, entry},
          {"a host's value is on its way", about_to_be_written, another_value, overruled},
          {"the value before is still there", just_written, the_value_before, lost_write},
          {"not what our first write says", first_write, another_value, lost_write},
          {"neither ours nor the one before", just_written, with(Proof::no_reboot, another_value), entry},
          {"the panel has its own limits", never_kept, with(Proof::none, the_value_before), changed_by_panel},
          {"a setpoint never adopts a wipe", never_kept, with(Proof::no_reboot, the_zero_before), lost_write},
      });
}

TEST(Classifier, ReadsOfThePage) {
  check_rows(Role::page,
             {
                 {"turned", a_zero, zero, check_witnesses},
                 {"turned, and the panel ran on", a_zero, with(Proof::no_reboot, zero), entry},
                 {"turned in an outage", a_zero, with(Proof::none_after_outage, zero), reboot},
                 {"our page change was lost", just_written, the_zero_before, lost_write},
                 {"there is no such page", never_kept, with(Proof::none, the_zero_before), changed_by_panel},
             });
}

TEST(Classifier, UploadsOfAnInput) {
  constexpr Seen doubtful = uploaded(once_without_crc(another_value));
  check_rows(Role::input,
             {
                 {"typed", a_value, uploaded(another_value), entry},
                 {"0 was typed", a_value, uploaded(zero), entry},
                 {"a poll found it first", a_value, uploaded(the_same), unchanged},
                 {"typed again, ahead of a host's value", about_to_be_written, uploaded(the_same), entry},
                 {"touched, with no value", a_value, {.uploaded = true, .readable = false}, read_again},
                 {"perhaps noise", a_value, doubtful, read_again},
                 {"perhaps noise, but we are about to write there", about_to_be_written, doubtful, entry},
                 {"perhaps noise, but we have just written there", just_written, doubtful, entry},
                 {"perhaps noise, but reads go unanswered", never_answered, doubtful, entry},
             });
}

TEST(Classifier, UploadsOfAnOutput) {
  check_rows(Role::output, {
                               {"intact", a_value, uploaded(the_same), unchanged},
                               {"a finger moved it", a_value, uploaded(another_value), changed_by_panel},
                               {"a finger moved it to 0", a_value, uploaded(zero), changed_by_panel},
                           });
}

/// Every combination of facts, possible or not.
void for_all_facts(const std::function<void(const Known&, const Seen&)>& check) {
  for (const auto role : {Role::output, Role::input, Role::page}) {
    for (const auto proof : {Proof::not_checked, Proof::no_reboot, Proof::none, Proof::none_after_outage}) {
      for (unsigned bits = 0; bits < 1U << 15U && !testing::Test::HasFailure(); ++bits) {
        const auto bit = [bits](unsigned number) { return (bits >> number & 1U) != 0; };
        check({role, bit(0), bit(1), bit(2), bit(3), bit(4), bit(5), bit(6)},
              {bit(7), bit(8), bit(9), bit(10), bit(11), bit(12), bit(13), bit(14), proof});
      }
    }
  }
}

TEST(Classifier, WhateverTheFactsAPolledEntryNeedsAnUploadOrTheWitnesses) {
  for_all_facts([](const Known& known, const Seen& seen) {
    if (classify(known, seen) != entry) return;
    ASSERT_NE(known.role, Role::output);
    if (seen.uploaded || seen.confirms_upload) return;
    ASSERT_TRUE(seen.confirmed && known.has_content && !known.write_waiting);
    ASSERT_TRUE(seen.proof == Proof::no_reboot || (seen.proof == Proof::none && !is_wipe(known, seen)));
  });
}

TEST(Classifier, WhateverTheFactsNoRebootIsSeenInAnUploadAMatchOrAProvenInput) {
  for_all_facts([](const Known& known, const Seen& seen) {
    if (classify(known, seen) != reboot) return;
    ASSERT_FALSE(seen.uploaded || seen.matches);
    ASSERT_TRUE(known.role == Role::output || seen.proof != Proof::no_reboot);
  });
}

}  // namespace
}  // namespace panelgate::sync
