#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/people/people_file.hpp"
#include "ktm/engine/scenario.hpp"
#include "model/variables.hpp"

namespace ktm::io {

// What is to be done with people from files.
struct Purposes {
  std::vector<Policy> policies;
  bool simulates = false;          // or else only ranks, and nothing is drawn
  std::vector<std::string> drawn;  // what the user lets the model draw, or "all"
  bool draws_candidates = false;   // whole ones, besides those in files
  bool draws_donors = false;

  bool may_draw(std::string_view what) const;
};

// The inputs that the policies read and, in a simulation, the model too. Throws UserError.
InputSet inputs_read(const Model& model, const Purposes& purposes);

// Whether a column such as c1 is a trait of the file's people, and so no typing at its locus.
bool is_taken_by_trait(const PeopleFile& file, const Labels& labels, std::size_t locus);

// For a trait, the sets of columns that can take the place of its own.
using StandIns = std::map<std::string, std::vector<std::vector<std::string>>>;

// Which of a file's columns are read. Each fact goes by the name of its usual column.
class Needs {
 public:
  enum class Use : std::uint8_t {
    ignored,
    unread,    // kept where it is given, for the events and for what is drawn from it
    if_given,  // and drawn elsewhere
    required
  };

  // `antigens_matter` says at which loci a donor's typing decides who is excluded.
  Needs(const PeopleFile& file, const Model& model, const Purposes& purposes,
        const InputSet& inputs, const StandIns& stand_ins,
        std::array<bool, locus_count> antigens_matter = {});

  Use use(std::string_view fact) const;

  // For a required fact that the caller will fill in, or else refuse, wherever the file lacks it.
  void make_optional(std::string_view fact);

  // The end of the message for a required fact that a row lacks.
  std::string remedy(std::string_view fact) const;

  // Throws one UserError for all the required columns that the file lacks.
  void check_columns(const Model& model) const;

 private:
  struct Need {
    std::vector<std::vector<std::string>> columns;  // any one of these sets
    std::string drawn_as;                           // empty if the model cannot draw it
    Use use = Use::ignored;
  };

  void add(std::vector<std::vector<std::string>> columns, bool is_read, std::string drawn_as = {});
  void add_typing(const Model& model, const InputSet& inputs, std::size_t locus, bool matters);
  void add_for_candidates(const Model& model, const InputSet& inputs);
  void add_traits(const Model& model, const InputSet& inputs, const StandIns& stand_ins);
  bool is_given(const Need& need) const;
  const Need* find(std::string_view fact) const;
  std::string describe(const Need& need) const;

  const PeopleFile* file_;
  const Purposes* purposes_;
  std::vector<Need> needs_;
};

}  // namespace ktm::io
