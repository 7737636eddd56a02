#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/results/results.hpp"

namespace ktm {

// The time of something that did not happen during the study.
inline constexpr double never = std::numeric_limits<double>::quiet_NaN();

// Everybody who was present at the start or arrived after it.
struct PatientRecord {
  enum class Entry : std::uint8_t { arrived, waiting, with_graft, in_further_state };
  enum class Exit : std::uint8_t {
    none,
    waitlist_death,
    graft_death,
    not_relisted,
    removed,
    other_death
  };

  Candidate candidate;                // as at entry
  double first_listed_month = never;  // of the first stay on the list that the study saw
  double exit_month = never;
  Entry entry = Entry::arrived;
  Exit exit = Exit::none;
};

// Every local donor, and the national donors who gave a kidney.
struct DonorRecord {
  enum class Origin : std::uint8_t { local, shared, payback };

  Donor donor;
  Origin origin = Origin::local;
  std::uint8_t transplanted = 0;
  std::uint8_t exported = 0;
  std::uint8_t unused = 0;
};

struct TransplantRecord {
  enum class Outcome : std::uint8_t { functioning, death, relisted, not_relisted };

  double month = 0;
  double wait_months = 0;
  double age = 0;
  double points = 0;
  double prognostic_index = 0;
  double end_month = never;
  PersonId candidate = 0;
  PersonId donor = 0;
  std::uint32_t offer = 0;  // counted from 1
  std::uint32_t tier = 0;   // counted from 0
  std::uint32_t prior_transplants = 0;
  std::array<std::uint8_t, locus_count> mismatches{};
  std::uint8_t kidney = 0;
  Outcome outcome = Outcome::functioning;
};

struct Events {
  std::vector<PatientRecord> patients;
  std::vector<DonorRecord> donors;
  std::vector<TransplantRecord> transplants;
  FurtherColumns<std::vector<double>> further;  // as Layout::further_columns, each by row
};

// One policy in one replicate, in the order of a Layout.
struct Run {
  std::vector<std::vector<double>> metrics;       // by metric, then group or dimension
  std::vector<std::vector<std::int32_t>> series;  // by series, then month
  Events events;                                  // empty unless the scenario records them
};

struct Replicate {
  std::size_t index = 0;
  double warmup_years = 0;
  std::vector<Run> runs;  // by policy
  std::size_t point = 0;  // of the sweep
};

}  // namespace ktm
