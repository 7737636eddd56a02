#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/gaps.hpp"
#include "model/status.hpp"

namespace ktm {

template <typename Person>
struct Recorded {
  Person person;
  Gaps gaps;
};

template <typename Person>
struct RecordedStream {
  std::vector<Recorded<Person>> people;  // in order of arrival, and then of id
  bool resampled = false;                // drawn with replacement, at the model's times
};

// The streams that come from files.
struct Replay {
  std::optional<RecordedStream<Candidate>> initial;
  std::optional<RecordedStream<Candidate>> candidates;
  std::optional<RecordedStream<Donor>> donors;
  std::vector<std::string> notes;  // on the way in which the files were read
};

}  // namespace ktm
