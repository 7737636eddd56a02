// Somebody else's program, written against the public headers of release 0.1.0. It must go on
// compiling and passing as it is. It sees no header of src/.
#include <cmath>
#include <filesystem>
#include <iostream>
#include <ktm/analysis/queueing.hpp>
#include <ktm/analysis/rates.hpp>
#include <ktm/analysis/report.hpp>
#include <ktm/core/error.hpp>
#include <ktm/core/people.hpp>
#include <ktm/core/version.hpp>
#include <ktm/engine/scenario.hpp>
#include <ktm/expr/source.hpp>
#include <ktm/io/load.hpp>
#include <ktm/io/result_file.hpp>
#include <ktm/model/model.hpp>
#include <ktm/policy/policy.hpp>
#include <ktm/results/results.hpp>
#include <ktm/results/run.hpp>
#include <ktm/study/calibration.hpp>
#include <ktm/study/search.hpp>
#include <ktm/study/study.hpp>
#include <ktm/study/theory.hpp>

namespace {

void require(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error("no longer true: " + what);
}

void use_people() {
  require(!ktm::version().empty(), "there is a version");
  require(ktm::parse_blood_type("ab+") == ktm::BloodType::ab, "blood types are read");
  require(ktm::blood_type_labels().size() == ktm::blood_type_count, "blood types have labels");
  require(ktm::locus_labels().size() == ktm::locus_count, "loci have labels");
  require(ktm::normalise_antigen(0, "HLA-A02") == "A2", "antigens have one spelling");

  ktm::Candidate candidate{.born_month = -600, .hla = {{{1, 2}, {3, 4}, {5, 6}}}};
  const ktm::Donor donor{
      .hla = {{{1, 9}, {3, 4}, {7, 8}}}, .blood_type = ktm::BloodType::a, .a2 = true};
  require(ktm::age_at(candidate, 0) == 50, "ages are in years");
  require(ktm::total_mismatches(donor.hla, candidate.hla) == 3, "mismatches are counted");
  require(ktm::donor_type(donor) == ktm::DonorType::a2, "donors have subtypes");
  candidate.details =
      std::make_shared<ktm::Details>(ktm::Details{{}, std::vector{ktm::antigen_code(0, 9)}, {}});
  require(ktm::is_unacceptable(donor, candidate), "an unacceptable antigen rules a donor out");
}

void use_errors() {
  const std::vector<std::string> words{"years"};
  require(ktm::suggest("yeras", words) == "did you mean 'years'?", "a word is suggested");
  require(ktm::in_quotes("a") == "'a'", "text is quoted");
  const ktm::Location where{"study.yaml", 3};
  require(std::string(ktm::UserError(where, "wrong").what()).starts_with(ktm::to_string(where)),
          "an error starts with its place");
}

// A policy and a removal that are made in C++, with their members in the released order.
ktm::LoadedScenario own_scenario() {
  ktm::LoadedScenario loaded = ktm::load_scenario(
      "example", {{"replicates=3"}, {"years=2"}, {"warmup.years=2"}, {"record=events"}},
      ktm::Bundle::locate());
  const ktm::expr::Source youth{"-candidate.age", "points.youth"};
  loaded.scenario.policies.push_back(
      {"youngest", {}, ktm::compatible_blood_rule(), {{"all", std::nullopt}}, {{"youth", youth}}});
  ktm::Model& model = loaded.scenario.model;
  const auto steady = [](std::size_t, std::size_t) { return ktm::HazardSteps{{0, 0.3}}; };
  model.removals.push_back({"moved", {model.labels, steady}, {}});
  model.inactivity = ktm::Inactivity{0.1, 0.2, 0.5};
  loaded.scenario.valuation = {0.6, 0.8, ktm::UnitCosts{90, 100, 20}, 0.03, 0.03};
  return loaded;
}

void use_studies(const std::filesystem::path& path) {
  const ktm::LoadedScenario loaded = own_scenario();
  const ktm::Study study(loaded.scenario);
  study.try_policies();
  ktm::ResultWriter writer(path, study.scenario(), study.layout(), loaded.inputs);
  std::vector<double> transplants;
  const ktm::Outcome outcome = study.run(ktm::RunOptions{2}, [&](const ktm::Replicate& replicate) {
    transplants.push_back(static_cast<double>(replicate.runs.back().events.transplants.size()));
    writer.add(replicate);
  });
  writer.finish();
  require(outcome.replicates == 3, "every replicate is run");

  const ktm::ResultFile file = ktm::open_results(path);
  require(file.results.sample("transplants", "youngest") == transplants, "events are counted");
  require(study.run().sample("qalys", "fcft") == file.results.sample("qalys", "fcft"),
          "a file holds what the study gave");
  require(ktm::estimate(file.results.sample("removals_moved", "fcft")).mean > 0, "some move");
  require(ktm::estimate_difference(transplants, transplants).mean == 0, "differences are paired");
  require(ktm::summarize(file.results, {"fcft", {"cost"}, "all"}).size() == 4, "a row each");
  require(ktm::read_frozen_inputs(path).scenario == loaded.inputs.scenario, "inputs are kept");
  require(ktm::Shard{1, 2}.first(10) == 5, "a shard has its share");
}

void use_formulas() {
  namespace analysis = ktm::analysis;
  const ktm::Scenario queue = ktm::load_scenario("reneging-queue").scenario;
  const analysis::Report report = analysis::reneging(analysis::rates_of(queue.model));
  require(std::abs(report.find("wait_years").value_or(0) - 0.93923551) < 1e-8, "the wait is known");
  require(ktm::analyze(ktm::Analysis::reneging, queue, queue.policies.front()).find("wait_years") ==
              report.find("wait_years"),
          "a scenario is analysed as its rates are");

  const ktm::Model model = ktm::load_scenario("kremer-2017").scenario.model;
  const analysis::Rates rates = analysis::rates_of(model);
  const ktm::BloodRule pairs = ktm::cross_transplant_blood_rule();
  require(!analysis::cross_transplant(rates, pairs).rows.empty(), "cross-transplants are found");
  require(!analysis::disparity(rates, pairs).rows.empty(), "disparities are found");
  require(!analysis::equitable_flow(rates, ktm::kas_blood_rule()).rows.empty(), "flows are found");
  require(analysis::selection_probabilities(rates).size() == rates.races.size(), "by race");
  require(!analysis::ignored_by({}, queue.model).empty(), "what is left out is named");
}

void use_searches() {
  const ktm::LoadedScenario loaded = ktm::load_scenario("beat-unos", {{"years=2"},
                                                                      {"replicates=3"},
                                                                      {"warmup.until_list_size=60"},
                                                                      {"optimize.rounds=2"},
                                                                      {"optimize.trials=16"},
                                                                      {"optimize.replicates=2"}});
  ktm::check_goals(loaded.search->goals, ktm::Study(loaded.scenario).layout());
  const ktm::Shortlist shortlist = ktm::search_policies(*loaded.search);
  const ktm::Results results = ktm::Study(loaded.search->scenario_with(shortlist.finalists)).run();
  const ktm::Judgement judgement = ktm::judge(shortlist, results);
  require(judgement.standings.at(judgement.chosen).values.size() == loaded.search->ranges.size(),
          "a finalist is chosen");
}

}  // namespace

int main() {
  try {
    use_people();
    use_errors();
    use_studies("public_headers.h5");
    use_formulas();
    use_searches();
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
