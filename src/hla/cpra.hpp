#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hla/antigen_codes.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// Works out the share of a model's donors whom some unacceptable antigens exclude. It is exact, and
// needs no panel of donors.
//
// A donor is acceptable if both haplotypes are. So if a share h of a group's haplotypes has none of
// the antigens, h² of its donors are acceptable. That is OPTN's formula too. Here h is the sum of
// the acceptable linked haplotypes, plus the unlinked remainder times the acceptable share of each
// of its independent parts: A, B with C, and DR with DQ.
class CpraCalculator {
 public:
  explicit CpraCalculator(const Model& model);

  // The antigens that some donor has, as antigen_code.
  const std::vector<AntigenCode>& antigens() const { return antigens_; }

  // From 0 to 1. The CPRA is 100 times what it lacks of 1.
  double acceptable_share(std::span<const AntigenCode> unacceptable) const;

  // The acceptable donors, while antigens are made unacceptable one by one.
  class Donors {
   public:
    explicit Donors(const CpraCalculator& calculator);

    // The acceptable share if this antigen_code were unacceptable too.
    double share_without(AntigenCode antigen);
    // Makes the antigen of the last call of share_without unacceptable.
    void exclude_last();

   private:
    const CpraCalculator* calculator_;
    std::vector<double> shares_;  // by entry; 0 once it is excluded
    std::vector<double> sums_;    // of those shares, by group and part
    std::vector<double> trial_sums_;
    AntigenCode last_ = 0;
  };

 private:
  // Donors of the sexes and races that have the same HLA.
  struct Group {
    double share = 0;
    double unlinked = 0;  // of its haplotypes
  };

  // An entry is a linked haplotype, or one outcome of a part of the remainder.
  struct EntryPlace {
    std::uint32_t entry = 0;
    std::uint32_t sum = 0;
  };

  double share_from(std::span<const double> sums) const;

  std::vector<Group> groups_;
  std::vector<double> shares_;
  std::vector<double> sums_;
  std::vector<std::vector<EntryPlace>> entries_with_;  // by antigen_code
  std::vector<AntigenCode> antigens_;
};

}  // namespace ktm
