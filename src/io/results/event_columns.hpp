#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "ktm/results/results.hpp"
#include "ktm/results/run.hpp"

namespace ktm::io {

// One column of an event table. Every value fits a double exactly.
template <typename Record>
struct EventColumn {
  enum class Type : std::uint8_t { real, integer };

  Quantity quantity;
  Type type = Type::real;
  std::function<double(const Record&)> value;
  std::vector<std::string> labels;  // what a category's values stand for
};

std::vector<EventColumn<PatientRecord>> patient_columns(const Labels& labels);
std::vector<EventColumn<DonorRecord>> donor_columns(const Labels& labels);
std::vector<EventColumn<TransplantRecord>> transplant_columns();

}  // namespace ktm::io
