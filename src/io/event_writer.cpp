#include "io/event_writer.hpp"

#include <algorithm>
#include <array>

namespace ktm::io {

template <typename Record>
EventWriter::Table<Record>::Table(const H5::Group& parent, const std::string& name,
                                  std::vector<EventColumn<Record>> columns,
                                  const std::vector<std::string>& points,
                                  const std::vector<std::string>& policies)
    : columns_(std::move(columns)),
      group_(parent, name),
      row_dimension_(group_.add_unlimited_dimension("row")) {
  const auto add = [this](const Quantity& quantity, bool real,
                          const std::vector<std::string>& labels) {
    const H5::PredType& type = real ? H5::PredType::IEEE_F64LE : H5::PredType::STD_I32LE;
    datasets_.push_back(group_.add_variable(quantity, type, {"row"}));
    if (!labels.empty()) write_attribute(datasets_.back(), "labels", labels);
  };
  add({"point", "", "point of the sweep"}, false, points);
  add({"policy", "", "policy"}, false, policies);
  add({"replicate", "", "replicate"}, false, {});
  for (const auto& column : columns_)
    add(column.quantity, column.type == EventColumn<Record>::Type::real, column.labels);
}

template <typename Record>
void EventWriter::Table<Record>::append(const RunKey& key, const std::vector<Record>& records) {
  if (records.empty()) return;
  const hsize_t first = rows_;
  rows_ += records.size();
  row_dimension_.extend(&rows_);
  const std::array key_values{key.point, key.policy, key.replicate};
  std::vector<double> values(records.size());
  for (std::size_t i = 0; i < datasets_.size(); ++i) {
    if (i < key_values.size()) {
      std::ranges::fill(values, static_cast<double>(key_values[i]));
    } else {
      std::ranges::transform(records, values.begin(),
                             std::cref(columns_[i - key_values.size()].value));
    }
    datasets_[i].extend(&rows_);
    write_box(datasets_[i], values.data(), H5::PredType::NATIVE_DOUBLE, {first}, {records.size()});
  }
}

EventWriter::EventWriter(const H5::Group& root, const Labels& labels,
                         const std::vector<std::string>& points,
                         const std::vector<std::string>& policies)
    : group_(root.createGroup("events")),
      patients_(group_, "patients", patient_columns(labels), points, policies),
      donors_(group_, "donors", donor_columns(labels), points, policies),
      transplants_(group_, "transplants", transplant_columns(), points, policies) {}

void EventWriter::add(const RunKey& key, const Events& events) {
  patients_.append(key, events.patients);
  donors_.append(key, events.donors);
  transplants_.append(key, events.transplants);
}

}  // namespace ktm::io
