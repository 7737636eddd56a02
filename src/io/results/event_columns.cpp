#include "io/results/event_columns.hpp"

#include <fmt/format.h>

#include <type_traits>

#include "core/text.hpp"

namespace ktm::io {
namespace {

template <typename Record>
class RecordColumns {
 public:
  // `value` is a member of the record, or a function of it. Its type decides the column's.
  template <typename Value>
  void add(Quantity quantity, Value value, std::vector<std::string> labels = {}) {
    using Type = typename EventColumn<Record>::Type;
    constexpr bool real =
        std::is_floating_point_v<std::decay_t<std::invoke_result_t<Value, const Record&>>>;
    columns_.push_back(
        {std::move(quantity), real ? Type::real : Type::integer,
         [value](const Record& record) { return static_cast<double>(std::invoke(value, record)); },
         std::move(labels)});
  }

  // What candidates and donors have in common.
  template <typename Person>
  void add_person(Person Record::*person, const Labels& labels) {
    const auto of = [person](auto member) {
      return [=](const Record& record) { return record.*person.*member; };
    };
    add({"id", "", "id; negative for those who came before the start"}, of(&Person::id));
    add({"arrived_month", "months", "time of arrival"}, of(&Person::arrived_month));
    add({"sex", "", "sex"}, of(&Person::sex), labels.sexes);
    add({"race", "", "race"}, of(&Person::race), labels.races);
    add({"blood_type", "", "blood type"}, of(&Person::blood_type), blood_type_labels());
    for (std::size_t i = 0; i < 2 * locus_count; ++i) {
      const std::string& locus = locus_labels()[i / 2];
      add(
          {fmt::format("{}{}", lower_case(locus), i % 2 + 1), "",
           fmt::format("an HLA-{} antigen", locus)},
          [person, i](const Record& record) { return (record.*person).hla[i / 2][i % 2]; },
          labels.antigens[i / 2]);
    }
  }

  std::vector<EventColumn<Record>> take() { return std::move(columns_); }

 private:
  std::vector<EventColumn<Record>> columns_;
};

}  // namespace

std::vector<EventColumn<PatientRecord>> patient_columns(const Labels& labels) {
  using Record = PatientRecord;
  RecordColumns<Record> columns;
  columns.add_person(&Record::candidate, labels);
  columns.add({"age", "years", "age at arrival"}, [](const Record& record) {
    return age_at(record.candidate, record.candidate.arrived_month);
  });
  columns.add({"sensitized", "", "whether sensitised"},
              [](const Record& record) { return record.candidate.sensitized; }, {"false", "true"});
  columns.add({"body_surface_area", "m^2", "body surface area"},
              [](const Record& record) { return record.candidate.body_surface_area; });
  columns.add({"prior_transplants", "transplants", "transplants before the start"},
              [](const Record& record) { return record.candidate.prior_transplants; });
  columns.add({"entry", "", "how the patient entered the study"}, &Record::entry,
              {"arrived", "waiting", "with_graft", "in_further_state"});
  columns.add(
      {"first_listed_month", "months", "start of the first stay on the list that the study saw"},
      &Record::first_listed_month);
  columns.add({"exit", "", "how the patient left"}, &Record::exit,
              {"none", "waitlist_death", "graft_death", "not_relisted", "removed", "other_death"});
  columns.add({"exit_month", "months", "time of leaving"}, &Record::exit_month);
  return columns.take();
}

std::vector<EventColumn<DonorRecord>> donor_columns(const Labels& labels) {
  using Record = DonorRecord;
  RecordColumns<Record> columns;
  columns.add_person(&Record::donor, labels);
  columns.add({"age", "years", "age"}, [](const Record& record) { return record.donor.age; });
  columns.add({"subtype_a2", "", "whether of subtype A2 or A2B"},
              [](const Record& record) { return record.donor.a2; }, {"false", "true"});
  columns.add({"origin", "", "where the donor's kidneys came from"}, &Record::origin,
              {"local", "shared", "payback"});
  columns.add({"transplanted", "kidneys", "kidneys transplanted locally"}, &Record::transplanted);
  columns.add({"exported", "kidneys", "kidneys sent to the nation"}, &Record::exported);
  columns.add({"unused", "kidneys", "kidneys that nobody took"}, &Record::unused);
  return columns.take();
}

std::vector<EventColumn<TransplantRecord>> transplant_columns() {
  using Record = TransplantRecord;
  RecordColumns<Record> columns;
  columns.add({"candidate", "", "the recipient's id"}, &Record::candidate);
  columns.add({"donor", "", "the donor's id"}, &Record::donor);
  columns.add({"kidney", "", "which of the donor's kidneys, from 0"}, &Record::kidney);
  columns.add({"month", "months", "time of the transplant"}, &Record::month);
  columns.add({"wait_months", "months", "time since the latest listing"}, &Record::wait_months);
  columns.add({"age", "years", "the recipient's age"}, &Record::age);
  columns.add({"prior_transplants", "transplants", "the recipient's earlier transplants"},
              &Record::prior_transplants);
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    columns.add({"mismatches_" + lower_case(locus_labels()[locus]), "antigens",
                 "mismatches at HLA-" + locus_labels()[locus]},
                [locus](const Record& record) { return record.mismatches[locus]; });
  }
  columns.add({"prognostic_index", "1", "the graft model's index"}, &Record::prognostic_index);
  columns.add({"offer", "", "the offer that succeeded, from 1"}, &Record::offer);
  columns.add({"tier", "", "the recipient's tier in the policy, from 0"}, &Record::tier);
  columns.add({"points", "1", "the recipient's points"}, &Record::points);
  columns.add({"outcome", "", "what became of the graft"}, &Record::outcome,
              {"functioning", "death", "relisted", "not_relisted"});
  columns.add({"end_month", "months", "time of the death or the graft failure"},
              &Record::end_month);
  return columns.take();
}

}  // namespace ktm::io
