#include "io/people/trait_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "hla/loci.hpp"
#include "model/status.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

// Its cells may all end in a percent sign.
bool is_percentage(const Model& model, const std::string& variable) {
  const StatedQuantity* const quantity = find_quantity(model, variable);
  return quantity != nullptr && quantity->kind == StatedQuantity::Kind::percent;
}

// One number is enough, so that a slip in a cell is reported as that, and not as an unknown name.
bool is_numeric(const Table& table, std::size_t column) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (table.looks_like_number(row, column) || table.find_truth(row, column)) return true;
  }
  return table.rows() == 0;
}

// One of them may be a misspelt `unacceptable`, which nothing would ask for.
void note_unused(const PeopleFile& file, std::vector<std::string> names, Notes& notes) {
  constexpr std::size_t most_named = 12;
  std::erase_if(names, [&](const std::string& name) { return file.is_source(name); });
  if (names.empty()) return;
  const bool is_cut = names.size() > most_named;
  names.resize(std::min(names.size(), most_named));
  for (std::string& name : names) name = in_quotes(name);
  notes.push_back(fmt::format("{}: columns that are not read: {}{}", file.name(),
                              fmt::join(names, ", "), is_cut ? " and more" : ""));
}

// Names such as c1 are common for covariates too, so an expression that reads one makes it a trait.
std::vector<std::string> columns_that_are_no_traits(const PeopleFile& file,
                                                    std::string_view expressions) {
  std::vector<std::string> own = PeopleFile::own_columns(
      file.has_donors() ? PeopleFile::Section::donors : PeopleFile::Section::candidates);
  for (std::size_t i = 2 * locus_count; i < 2 * all_locus_count; ++i) {
    const std::string name = typing_column(i / 2, i % 2);
    if (is_mentioned(file.whose() + name, expressions)) std::erase(own, name);
  }
  return own;
}

std::vector<std::string> further_columns(const std::vector<const PeopleFile*>& files, Model plain,
                                         const std::vector<std::string>& known,
                                         std::string_view expressions, Notes& notes) {
  plain.definitions.clear();
  plain.labels.place_columns.clear();
  expr::Graph graph;
  const expr::Names taken = model_variables(plain, graph);
  std::vector<std::string> names;
  for (const PeopleFile* file : files) {
    const std::vector<std::string> own = columns_that_are_no_traits(*file, expressions);
    const std::vector<std::string>& columns = file->table().columns();
    std::vector<std::string> unused;
    for (std::size_t column = 0; column < columns.size(); ++column) {
      const std::string& name = columns[column];
      if (name.empty() || find_label(own, name) || find_label(known, name) ||
          find_label(names, name))
        continue;
      const bool is_trait =
          expr::is_name(name) && !taken.contains(file->whose() + name) &&
          (is_percentage(plain, file->whose() + name) || is_numeric(file->table(), column));
      (is_trait ? names : unused).push_back(name);
    }
    note_unused(*file, unused, notes);
  }
  return names;
}

}  // namespace

bool is_mentioned(const std::string& variable, std::string_view expressions) {
  for (std::size_t at = 0; (at = expressions.find(variable, at)) != std::string_view::npos; ++at) {
    const std::string_view next = expressions.substr(at + variable.size(), 1);
    if (next.empty() || !expr::is_name("x" + std::string(next))) return true;
  }
  return false;
}

void add_trait_columns(const std::vector<const PeopleFile*>& files, std::string_view expressions,
                       const std::vector<std::string>& taken, Model& model, Notes& notes) {
  if (files.empty()) return;
  const PeopleFile& first = *files.front();
  auto& traits = first.has_donors() ? model.labels.donor_traits : model.labels.candidate_traits;
  std::vector<std::string> known = traits;
  known.insert(known.end(), taken.begin(), taken.end());
  std::vector<std::string> names = further_columns(files, model, known, expressions, notes);
  if (traits.size() + names.size() > most_traits) {
    std::erase_if(names, [&](const std::string& name) {
      return name != cpra_trait && expressions.find(first.whose() + name) == std::string_view::npos;
    });
  }
  for (const std::string& name : names) {
    traits.push_back(name);
    if (std::ranges::count(model.definitions, first.whose() + name, &expr::Definition::name) == 0)
      continue;
    notes.push_back(fmt::format("the column '{1}' takes the place of the model's {0}{1}{2}",
                                first.whose(), name,
                                first.has_donors() ? "" : ", and does not change with time"));
  }
}

std::vector<double> read_as_needed(const PeopleFile& file, const std::string& column,
                                   const Needs& needs, const std::string& fact, Notes& notes,
                                   const std::function<std::vector<double>()>& read) {
  std::vector<double> values;
  try {
    values = read();
  } catch (const UserError& error) {
    if (needs.use(fact) != Needs::Use::unread) throw;
    notes.push_back(
        fmt::format("{} (the study does not need the column, and leaves it out)", error.what()));
  }
  const auto gap = std::ranges::find_if(values, [](double value) { return std::isnan(value); });
  if (gap != values.end() && needs.use(fact) == Needs::Use::required) {
    file.table().fail(static_cast<std::size_t>(gap - values.begin()), file.table().column(column),
                      "is missing; " + needs.remedy(fact));
  }
  return values;
}

std::vector<double> read_trait(const PeopleFile& file, const Needs& needs, const std::string& name,
                               const Model& model, Notes& notes) {
  if (!file.has(name)) return {};
  const QuantityColumn column(file, name, model);
  const Needs::Use use = needs.use(name);
  // A CPRA also says who is sensitised.
  if (name == cpra_trait && !file.has_donors() &&
      (use == Needs::Use::unread || (use == Needs::Use::ignored && needs.use("sensitized") != use)))
    return column.read(notes);
  if (use == Needs::Use::ignored) return {};
  return read_as_needed(file, name, needs, name, notes, [&] {
    return use == Needs::Use::unread ? column.read_numbers(notes) : column.read(notes);
  });
}

}  // namespace ktm::io
