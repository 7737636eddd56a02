#include "io/scenario/expected_frequencies.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/text.hpp"
#include "hla/matching.hpp"

namespace ktm {

struct ExpectedFrequencies {
  struct Gene {
    std::size_t locus = 0;
    std::string antigen;
    double frequency = 0;
  };
  std::string population;
  std::vector<Gene> genes;
};

namespace io {
namespace {

// Two published tables of Eurotransplant's own donors differ by nearly this much.
constexpr double tolerated_frequency_gap = 0.01;

double drawn_frequency(const ExpectedFrequencies::Gene& gene, const Policy& policy,
                       const Model& model) {
  const MatchLevel level = policy.matching[gene.locus];
  const DonorFrequencies drawn = donor_frequencies(model, gene.locus, level);
  auto found = find_label(model.labels.antigens[gene.locus], gene.antigen);
  if (!found && level == MatchLevel::broad)
    found = find_label(model.labels.broad_antigens[gene.locus], gene.antigen);
  return found ? drawn.shares[drawn.counts_as[*found]] : 0;
}

}  // namespace

std::shared_ptr<const ExpectedFrequencies> read_expected_frequencies(const Field& field) {
  field.with_keys({"of", "antigens"});
  auto expected = std::make_shared<ExpectedFrequencies>();
  expected->population = field["of"].label();
  for (const Field& entry : field["antigens"].entries()) {
    const std::string& name = entry.key();
    const std::size_t number = name.find_first_of("0123456789");
    const auto locus = find_label(all_locus_labels(), name.substr(0, number));
    if (number == std::string::npos || !locus || *locus >= locus_count)
      entry.fail("is no antigen of A, B or DR; write such as A2, B12 or DR15");
    expected->genes.push_back({*locus, name, entry.number(probability)});
  }
  return expected;
}

std::optional<std::string> note_on_frequencies(const Policy& policy, const Model& model) {
  if (!policy.expected_frequencies) return std::nullopt;
  double widest = tolerated_frequency_gap;
  std::optional<std::string> note;
  for (const ExpectedFrequencies::Gene& gene : policy.expected_frequencies->genes) {
    const double drawn = drawn_frequency(gene, policy, model);
    if (std::abs(drawn - gene.frequency) <= widest) continue;
    widest = std::abs(drawn - gene.frequency);
    note = fmt::format(
        "the policy {} was made for the gene frequencies of {}, but takes those of this model's "
        "donors, where {} has {:.1f}% in place of {:.1f}%; so its points for the chance of a match "
        "differ from the real ones",
        in_quotes(policy.name), policy.expected_frequencies->population, gene.antigen, 100 * drawn,
        100 * gene.frequency);
  }
  return note;
}

}  // namespace io
}  // namespace ktm
