#pragma once

#include <optional>
#include <vector>

#include "engine/replay.hpp"
#include "io/files/sources.hpp"
#include "io/people/people_file.hpp"
#include "ktm/engine/scenario.hpp"

namespace ktm::io {

// Makes streams of the people in a file's rows: picks those who are in the study, and numbers them.
// It notes whoever is left out, and keeps with the inputs the ids that it cannot use as they are.
class RecordedStreams {
 public:
  RecordedStreams(Scenario& scenario, Sources& sources, Notes& notes)
      : scenario_(&scenario), sources_(&sources), notes_(&notes) {}

  // `has_both` says that the file is that of both the initial list and the arrivals.
  RecordedStream<Candidate> initial(const PeopleFile& file,
                                    const std::vector<Recorded<Candidate>>& rows, bool resampled,
                                    bool has_both);
  RecordedStream<Candidate> arrivals(const PeopleFile& file,
                                     const std::vector<Recorded<Candidate>>& rows, bool resampled,
                                     bool has_both);
  RecordedStream<Donor> donors(const PeopleFile& file, const std::vector<Recorded<Donor>>& rows,
                               bool resampled);

  // Also tells the model whether there are any.
  void note_histories(const Replay& replay, std::optional<double> records_end,
                      const StartDate& start);

 private:
  template <typename Person>
  RecordedStream<Person> dated(const PeopleFile& file, const std::vector<Recorded<Person>>& rows,
                               bool notes_earlier);
  template <typename Person>
  RecordedStream<Person> numbered(const PeopleFile& file, const std::vector<Recorded<Person>>& rows,
                                  const std::vector<std::size_t>& chosen, bool is_initial);
  void note_left_out(const PeopleFile& file, const std::vector<std::size_t>& rows,
                     std::string_view why);

  Scenario* scenario_;
  Sources* sources_;
  Notes* notes_;
};

// These throw UserError for a file that cannot be replayed as asked.
void require_times(const PeopleFile& file, const std::vector<std::string>& any_of,
                   std::string_view stream);
void require_age_at_listing(const PeopleFile& file);
void refuse_shared_ids(const PeopleFile& first, const PeopleFile& second);

}  // namespace ktm::io
