#include "io/people/people_writer.hpp"

#include <fmt/format.h>

#include "hla/antigen_codes.hpp"
#include "io/text/csv_cells.hpp"

namespace ktm::io {
namespace {

std::string common_header(const Labels& labels) {
  std::string text = "id,arrived_month,blood_type,sex,race";
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    if (antigen_labels(labels, locus).empty()) continue;
    text += fmt::format(",{},{}", typing_column(locus, 0), typing_column(locus, 1));
  }
  return text;
}

template <typename Person>
std::string common_cells(const Person& person, bool a2, const Labels& labels) {
  std::string type = blood_type_labels()[static_cast<std::size_t>(person.blood_type)];
  if (a2) type.insert(1, "2");
  std::string text =
      fmt::format("{},{},{},{},{}", person.id, person.arrived_month, type,
                  csv_text(labels.sexes[person.sex]), csv_text(labels.races[person.race]));
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::vector<std::string>& names = antigen_labels(labels, locus);
    if (names.empty()) continue;
    for (const Antigen antigen : antigens_at(person, locus))
      text += antigen == untyped ? "," : "," + names[antigen];
  }
  return text;
}

std::string end_of_header(const std::vector<std::string>& traits) {
  std::string text;
  for (const std::string& name : traits) text += "," + name;
  return text + "\n";
}

std::string end_of_row(const Details* details) {
  std::string text;
  if (details == nullptr) return "\n";
  for (const double value : details->traits) text += "," + csv_number(value);
  return text + "\n";
}

}  // namespace

// The age is for the reader's eye: the month of birth would not survive being worked out from it.
std::string people_csv(std::span<const Candidate> candidates, const Model& model) {
  const bool has_places = !model.centres.empty();
  std::string text =
      fmt::format("{},age,born_month,sensitized,prior_transplants,body_surface_area{}{}{}",
                  common_header(model.labels), has_places ? ",centre" : "",
                  model.hla.draws_antibodies ? ",unacceptable" : "",
                  end_of_header(model.labels.candidate_traits));
  for (const Candidate& one : candidates) {
    text += fmt::format("{},{},{},{:d},{},{}", common_cells(one, false, model.labels),
                        age_at(one, one.arrived_month), one.born_month, one.sensitized,
                        one.prior_transplants, one.body_surface_area);
    if (has_places) text += "," + csv_text(model.centres[one.centre].name);
    if (model.hla.draws_antibodies) text += "," + drawn_antibodies_text(one, model.labels);
    text += end_of_row(one.details.get());
  }
  return text;
}

std::string people_csv(std::span<const Donor> donors, const Model& model) {
  const bool has_places = !model.centres.empty();
  const bool has_areas = !model.labels.place_columns.empty();
  std::string text = fmt::format(
      "{},age{}{}{}", common_header(model.labels), has_places ? ",latitude,longitude" : "",
      has_areas ? ",centre" : "", end_of_header(model.labels.donor_traits));
  for (const Donor& one : donors) {
    text += fmt::format("{},{}", common_cells(one, one.a2, model.labels), one.age);
    if (has_places) text += fmt::format(",{},{}", one.place.latitude, one.place.longitude);
    const std::vector<Site>& sites = model.donors.sites;
    if (has_areas) text += "," + (one.site < sites.size() ? csv_text(sites[one.site].name) : "");
    text += end_of_row(one.details.get());
  }
  return text;
}

}  // namespace ktm::io
