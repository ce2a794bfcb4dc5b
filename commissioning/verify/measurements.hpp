// The measurements. Each states its findings in the bench's report, and returns early if the run must end.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "commissioning/verify/bench.hpp"
#include "commissioning/verify/restorer.hpp"

namespace panelgate::verify {

// turnaround.cpp: only reads.
void measure_turnaround(Bench& bench);

// survey.cpp: only reads.
void measure_block_replies(Bench& bench);
/// Watches the map's numbers and the run-time counter.
void watch_memory(Bench& bench);

// writes.cpp
/// The few steady numbers that are the safest to write.
std::vector<const Slot*> choose_scratch(const Bench& bench);
/// Reads them for the restorer. Only those that it returns may be written.
std::vector<Reading> note_scratch(Bench& bench, Restorer& restorer, std::span<const Slot* const> chosen);
/// It writes what the first of them holds already. With none it orders the page on show, on a panel with
/// orders.
void measure_acknowledgements(Bench& bench, std::span<const Reading> found, std::uint16_t home);
/// Those of them that keep test values.
std::vector<Scratch> try_scratch(Bench& bench, std::span<const Reading> found);
/// What measure_limits() writes.
inline constexpr int high_test_value = 30000;
void measure_limits(Bench& bench, std::span<const Scratch> scratch);

// bursts.cpp
void measure_bursts(Bench& bench, const Scratch& scratch);

// pages.cpp
/// Where the panel takes a page change as an order to carry out later.
std::optional<panels::Location> page_mailbox(const Bench& bench);
void measure_orders(Bench& bench, std::uint16_t home);
void measure_pages(Bench& bench, Restorer& restorer, std::uint16_t other, std::span<const Scratch> scratch);

// touches.cpp: these prompt, and only read.
void measure_hold(Bench& bench);
void measure_typing(Bench& bench, Restorer& restorer);
void measure_strings(Bench& bench);
/// The text box that measure_typing() asks for; null where the map has none.
const Slot* text_box(const Bench& bench);

// sleep.cpp: only reads.
void measure_sleep(Bench& bench, bool may_prompt);

// marker.cpp: draws on the others, and sends nothing.
void advise_on_marker(Bench& bench);

}  // namespace panelgate::verify
