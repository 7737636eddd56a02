#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "hla/cpra.hpp"

namespace ktm {

// Draws candidates' unacceptable antigens, which are never their own. Threads may share it.
class AntibodySampler {
 public:
  // `cpra_trait` is the place of the CPRA among the traits, if candidates have one.
  AntibodySampler(const Model& model, std::optional<std::size_t> cpra_trait);

  // Gives a candidate unacceptable antigens whose CPRA among the model's donors is close to the
  // trait `cpra`. The trait then takes their exact CPRA, unless it was `recorded` in a file. It
  // leaves alone a candidate whose antigens are known, or whose recorded CPRA changes with time.
  void give(Draws& draws, Candidate& candidate, bool recorded) const;

  // Makes each mismatched antigen of a failed graft unacceptable with the model's chance, and
  // raises the CPRA to match. It leaves alone a candidate whose unacceptable antigens are not
  // known.
  void sensitize(Draws& draws, Candidate& candidate, const Tissue& graft) const;

 private:
  using AntigenSet = std::bitset<first_drawn_antigen_code>;

  struct Antibodies {
    std::vector<AntigenCode> antigens;  // in order
    double cpra = 0;                    // that they give, in percent
  };

  AntigenSet own_antigens(const Candidate& candidate) const;
  Antibodies draw(Draws& draws, const Candidate& candidate, double target) const;

  CpraCalculator calculator_;
  std::vector<AntigenSet> overlapping_;  // by antigen_code: itself, and its broad or its splits
  double chance_after_failure_;
  std::optional<std::size_t> cpra_trait_;
};

}  // namespace ktm
