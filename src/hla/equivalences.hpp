#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include "hla/hla_name.hpp"

namespace ktm {

using HlaNames = std::set<HlaName>;

// What an antibody does to a donor whose typing is coarser than it, as B15 is than B62.
enum class CoarseDonors : std::uint8_t {
  excluded,  // if the donor may have the antibody's target
  by_table   // a pair of names that the table lists is decided by it alone
};

// A laboratory's tables of HLA names: which names match, and which an antibody excludes. Every
// answer depends on the tables and the names asked about, and on nothing else.
class Equivalences {
 public:
  struct Tables {
    std::map<HlaName, HlaName> broads;       // of each split antigen
    std::map<HlaName, HlaName> antigens;     // that each name counts as in mismatches
    std::map<HlaName, HlaNames> excluded;    // by each antibody
    std::map<HlaName, HlaNames> carried_by;  // the antigens that go with Bw4, DR52 and the like
  };

  // One antibody, ready to be tried on many donors.
  struct Antibody {
    HlaName name;
    HlaNames targets;
  };

  // The splits, and all that is known of alleles without a table.
  static Tables of_splits(std::map<HlaName, HlaName> broads);

  explicit Equivalences(Tables tables, CoarseDonors coarse_donors = CoarseDonors::excluded);

  bool has_table() const { return !tables_.excluded.empty(); }
  CoarseDonors coarse_donors() const { return coarse_donors_; }

  // Whether some table has the name. An allele group is known if its antigen or an allele is.
  bool knows(const HlaName& name) const;

  // What the name counts as in mismatches: B62 for B*15:01. An unknown allele counts as its first
  // field.
  HlaName antigen_of(const HlaName& name) const;
  // B15 for B62, and the antigen itself if it is no split.
  HlaName broad_of(const HlaName& antigen) const;

  Antibody antibody(const HlaName& name) const;
  bool excludes(const Antibody& antibody, const HlaName& donor, CoarseDonors coarse) const;
  bool excludes(const Antibody& antibody, const HlaName& donor) const {
    return excludes(antibody, donor, coarse_donors_);
  }

  // The same for an antigen that a model draws. It stands for all of its alleles and splits, and
  // brings the Bw4, Bw6, DR51, DR52 or DR53 that usually goes with it.
  bool excludes_drawn(const Antibody& antibody, const HlaName& antigen) const;

 private:
  std::vector<HlaName> known_alleles(const HlaName& group) const;
  void add_row(const HlaName& antibody, HlaNames& names) const;
  void add_antigen_targets(const HlaName& antigen, HlaNames& names) const;
  void add_group_targets(const HlaName& group, HlaNames& names) const;
  HlaNames allele_targets(const HlaName& allele) const;
  void add_splits(const HlaName& antigen, HlaNames& names) const;
  HlaNames readings_of_group(const HlaName& group) const;
  HlaNames readings_of_allele(const HlaName& allele) const;
  HlaNames readings(const HlaName& donor, CoarseDonors coarse) const;

  Tables tables_;
  CoarseDonors coarse_donors_;
  std::map<HlaName, HlaNames> splits_;  // of each broad antigen
  HlaNames listed_;                     // in the table of exclusions, on either side
  HlaNames known_;                      // in any table
};

}  // namespace ktm
