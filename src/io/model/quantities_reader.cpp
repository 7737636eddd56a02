#include "io/model/quantities_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "expr/syntax.hpp"
#include "io/text/table_header.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

// The variables that every model has, and columns that mean the same in all registries.
constexpr const char* usual_quantities = R"(
candidate.age: &age {unit: years, range: [0, 130], typical: [8, 90]}
candidate.age_at_listing: *age
donor.age: *age
candidate.years_waiting: {kind: clock, since: waiting_since, range: [0, 130], typical: [0, 15]}
candidate.years_waiting_at_listing: {unit: years, range: [-130, 130], typical: [-15, 15]}
candidate.dialysis_years: {kind: clock, since: dialysis_date, range: [0, 70], typical: [0, 15]}
candidate.dialysis_years_at_listing: {unit: years, range: [none, 70], typical: [none, 15]}
candidate.prior_transplants: {kind: count, range: [0, 100]}
candidate.body_surface_area: {unit: m2, range: [0, 10]}
candidate.sensitized: yes-or-no
candidate.cpra: percent
candidate.epts: percent
donor.kdpi: percent
mismatches.a: &locus {kind: count, range: [0, 2]}
mismatches.b: *locus
mismatches.dr: *locus
mismatches.abdr: {kind: count, range: [0, 6]}
)";

StatedQuantity::Range read_limits(const Field& field) {
  const std::vector<Field> ends = field.items();
  if (ends.size() != 2)
    field.fail("needs two ends; write [least, most], with none for an open one");
  StatedQuantity::Range range;
  if (!ends[0].is("none")) range.least = ends[0].number();
  if (!ends[1].is("none")) range.most = ends[1].number();
  if (range.least > range.most) field.fail("begins above its end; write [least, most]");
  return range;
}

// With the unit and the range that go with the kind.
StatedQuantity quantity_of_kind(const std::string& variable, const std::optional<Field>& field) {
  using Kind = StatedQuantity::Kind;
  StatedQuantity quantity{variable};
  if (!field) return quantity;
  quantity.kind =
      static_cast<Kind>(field->choice({"number", "yes-or-no", "count", "percent", "clock"}));
  if (quantity.kind == Kind::clock && !variable.starts_with("candidate."))
    field->fail("is a clock, which only a candidate can have; write 'number'");
  if (quantity.kind != Kind::number) quantity.range.least = 0;
  if (quantity.kind == Kind::yes_or_no) quantity.range.most = 1;
  if (quantity.kind == Kind::percent) quantity.range.most = 100;
  if (quantity.kind == Kind::percent) quantity.unit = "percent";
  if (quantity.kind == Kind::clock) quantity.unit = "years";
  return quantity;
}

StatedQuantity read_quantity(const Field& entry) {
  if (!entry.is_map()) return quantity_of_kind(entry.key(), entry);
  entry.with_keys({"kind", "unit", "range", "typical", "since", "implied_by"});
  StatedQuantity quantity = quantity_of_kind(entry.key(), entry.find("kind"));
  if (const auto unit = entry.find("unit")) {
    if (!quantity.unit.empty() && !unit->is(quantity.unit))
      unit->fail(fmt::format("cannot be other than {} for this kind; remove it", quantity.unit));
    quantity.unit = unit->label();
  }
  if (const auto range = entry.find("range")) quantity.range = read_limits(*range);
  if (const auto typical = entry.find("typical")) quantity.typical = read_limits(*typical);
  if (const auto since = entry.find("since")) {
    if (quantity.kind != StatedQuantity::Kind::clock)
      since->fail("names the date on which a clock began; add 'kind: clock'");
    quantity.since = column_name(since->label());
  }
  if (quantity.kind == StatedQuantity::Kind::yes_or_no && !quantity.unit.empty())
    entry["unit"].fail("has no meaning for yes or no; remove it");
  if (const auto source = entry.find("implied_by")) quantity.implied_by = source->expression();
  return quantity;
}

void add_unless_stated(StatedQuantity quantity, Model& model) {
  if (find_quantity(model, quantity.variable) == nullptr)
    model.quantities.push_back(std::move(quantity));
}

void read_stated(const Field& section, Model& model) {
  constexpr std::size_t most_quantities = 1000;
  for (const Field& entry : section.entries()) {
    if (model.quantities.size() == most_quantities)
      section.fail(
          fmt::format("has more than the limit of {} entries; use fewer", most_quantities));
    if (!entry.key().starts_with("candidate.") && !entry.key().starts_with("donor.") &&
        !entry.key().starts_with("mismatches."))
      entry.fail("names no variable; write it in full, as candidate.diabetes or donor.creatinine");
    model.quantities.push_back(entry.is("none") ? StatedQuantity{entry.key()}
                                                : read_quantity(entry));
  }
}

// Whether the outermost operation gives true or false.
bool is_written_as_condition(const expr::Source& source) {
  static const std::vector<std::string> operators{
      "<", "<=", ">", ">=", "==", "!=", "and", "or", "not"};
  const expr::Syntax syntax = expr::parse(source);
  return syntax.kind == expr::Syntax::Kind::call && std::ranges::count(operators, syntax.text) > 0;
}

// What the model draws or defines as a condition can only be yes or no.
void add_conditions(Model& model) {
  const auto add = [&](const std::string& variable, const expr::Source& source) {
    if (is_written_as_condition(source))
      add_unless_stated({variable, StatedQuantity::Kind::yes_or_no, "", {0, 1}}, model);
  };
  const auto add_traits = [&](const std::string& whose, const std::vector<Trait>& traits) {
    for (const auto& [name, value] : traits) {
      const bool is_plain = value.size() == 1 && value[0].levels.size() == 1 &&
                            value[0].levels[0].label.empty() && value[0].levels[0].coefficient == 1;
      if (is_plain) add(whose + name, value[0].variable);
    }
  };
  add_traits("candidate.", model.candidates.traits);
  add_traits("donor.", model.donors.traits);
  for (const expr::Definition& definition : model.definitions) {
    if (definition.bands.empty()) add(definition.name, definition.value);
  }
}

// A statement may be of a column that the model lacks, so only a likely slip can be refused.
void refuse_misspelt(const Field& section, const Model& model) {
  std::vector<std::string> variables;
  for (const Trait& trait : model.candidates.traits) variables.push_back("candidate." + trait.name);
  for (const Trait& trait : model.donors.traits) variables.push_back("donor." + trait.name);
  for (const expr::Definition& definition : model.definitions) variables.push_back(definition.name);
  for (const Field& entry : section.entries()) {
    if (std::ranges::count(variables, entry.key()) > 0) continue;
    const std::string whose = entry.key().substr(0, entry.key().find('.') + 1);
    std::vector<std::string> unstated;
    for (const std::string& variable : variables) {
      if (variable.starts_with(whose) && find_quantity(model, variable) == nullptr)
        unstated.push_back(variable.substr(whose.size()));
    }
    const std::string advice = suggest(entry.key().substr(whose.size()), unstated);
    if (advice.starts_with("did you mean")) entry.fail("is no variable of the model; " + advice);
  }
}

}  // namespace

void read_quantities(const Field& root, Model& model) {
  const auto section = root.find("quantities");
  const bool has_statements = section && !section->is("none");
  if (has_statements) read_stated(*section, model);
  add_conditions(model);
  static const Yaml usual = parse_yaml(usual_quantities, "(defaults)");
  for (const Field& entry : Field(usual).entries()) add_unless_stated(read_quantity(entry), model);
  if (has_statements) refuse_misspelt(*section, model);
}

}  // namespace ktm::io
