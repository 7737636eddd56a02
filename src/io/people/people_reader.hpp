#pragma once

#include <optional>
#include <vector>

#include "io/people/person_columns.hpp"

namespace ktm::io {

// The files of one match run or replay. They are read together, since they share their antigens,
// their traits and their centres.
struct PeopleFiles {
  struct OfCandidates {
    const PeopleFile* file = nullptr;
    AgeAt age_at = AgeAt::entry;
  };

  std::vector<OfCandidates> candidates;
  const PeopleFile* donors = nullptr;
  bool dated_donors = false;
  const Table* status = nullptr;
  const Table* antibodies = nullptr;
  StartDate start;
  std::optional<double> records_end;  // in months
  std::string expressions;            // text that has all of the policies' and the model's
};

// By row. Their ids are yet to be set.
struct People {
  std::vector<std::vector<Recorded<Candidate>>> candidates;  // by file
  std::vector<Recorded<Donor>> donors;
  std::optional<double> records_end;
};

// Adds to the model the traits, antigens and centres that the files bring. Throws UserError.
People read_people(const PeopleFiles& files, const Purposes& purposes, Model& model, Notes& notes);

// The text of a scenario, its policies and its tables, for PeopleFiles::expressions.
std::string all_text(const FrozenInputs& inputs);

// Says whether a column profile's file of antibodies is there, and so is read.
std::string antibodies_note(const std::filesystem::path& path);

// The columns by which to find the header of a table of status changes, and of antibodies.
std::vector<std::string> status_columns();
std::vector<std::string> antibody_columns();

}  // namespace ktm::io
