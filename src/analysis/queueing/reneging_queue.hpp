#pragma once

#include <optional>
#include <span>
#include <vector>

// One queue with Poisson candidates and kidneys, which candidates also leave by dying (Zenios 1996,
// chapter 4). Rates are per year. Every class has candidates, and the queue has a steady state.
namespace ktm::analysis {

struct CandidateClass {
  double per_year = 0;
  double death_rate = 0;
};

struct Outcome {
  double transplant_probability = 0;
  double wait_years = 0;                // of all candidates
  double wait_to_transplant_years = 0;  // of those who get a kidney; 0 if nobody does
};

struct QueueOutcome {
  std::vector<Outcome> classes;
  std::optional<double> log_empty_probability;
};

// Candidates who never die can only leave with a kidney, so there must be more kidneys than them.
bool has_steady_state(std::span<const CandidateClass> classes, double kidneys);

// Exact, when the longest wait goes first.
QueueOutcome exact_fcft(std::span<const CandidateClass> classes, double kidneys);

// Its limit as all arrival rates grow (theorems 2 and 5). The chance of an empty queue has no such
// formula where kidneys and candidates nearly balance.
QueueOutcome limit_fcft(std::span<const CandidateClass> classes, double kidneys);

// The limit for a class that has these kidneys to itself (theorem 4). Nothing if it is short of
// kidneys and never dies.
std::optional<Outcome> limit_alone(const CandidateClass& of, double kidneys);

// The kidneys that each class gets in the limit when it has first call on its own (equations
// 4.50-4.54). What a class cannot use goes to the longest wait among the rest, with `spare`.
// Nothing if a class that never dies is left short.
std::optional<std::vector<double>> best_match_kidneys(std::span<const CandidateClass> classes,
                                                      std::span<const double> own, double spare);

}  // namespace ktm::analysis
