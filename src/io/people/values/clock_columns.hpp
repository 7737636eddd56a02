#pragma once

#include <string>
#include <vector>

#include "io/people/person_columns.hpp"

namespace ktm::io {

// The columns of clocks: the variables of a candidate that grow with time, such as the years on
// dialysis. A file may give the clock NAME by its value at listing (NAME_at_listing), by the date
// on which it began, or by its value at the start (NAME). All three become the trait
// NAME_at_listing, from which the clock runs.
class ClockColumns {
 public:
  // Gives the model the trait and the definition of each clock that the files have and that
  // `expressions` names. Where no time passes, as in a match run on one day, the column NAME is
  // left to be an ordinary trait.
  ClockColumns(const std::vector<const PeopleFile*>& files, const std::vector<Policy>& policies,
               std::string_view expressions, bool time_passes, Model& model);

  // Those that it reads.
  std::vector<std::string> columns() const;
  void add_stand_ins(StandIns& stand_ins) const;

  // Throws UserError.
  void read(const PeopleFile& file, const Needs& needs, const StartDate& start, AgeAt age_at,
            std::vector<Draft<Candidate>>& people, Notes& notes) const;

 private:
  struct Clock {
    StatedQuantity quantity;
    std::string trait;
    std::vector<std::string> columns;  // that can take the place of the trait's, the best first
  };

  void read_clock(const Clock& clock, const PeopleFile& file, const Needs& needs,
                  const StartDate& start, AgeAt age_at, std::vector<Draft<Candidate>>& people,
                  Notes& notes) const;

  const Model* model_;
  std::vector<Clock> clocks_;
};

// Whether the file gives the date on which one of the model's clocks began.
bool has_clock_dates(const PeopleFile& file, const Model& model);

}  // namespace ktm::io
