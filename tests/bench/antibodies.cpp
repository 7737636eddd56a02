#include <fmt/format.h>
#include <malloc.h>

#include <vector>

#include "bench/bench.hpp"
#include "hla/crossmatch.hpp"
#include "model/population.hpp"
#include "model/status.hpp"
#include "support/scenarios.hpp"

namespace ktm::bench {
namespace {

double megabytes_in_use() {
  const auto heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd) / 1e6;
}

}  // namespace

void drawing_antibodies() {
  constexpr PersonId list_size = 100'000;
  Model model = test::scenario_with({}, "us-2024").model;
  model.hla.draws_antibodies = false;
  const Population population(model);
  const Random random(1, 0);
  std::vector<double> scratch;
  std::vector<Candidate> without;
  const double people_seconds = best_seconds(3, [&] {
    without.clear();
    for (PersonId id = 1; id <= list_size; ++id)
      without.push_back(population.candidate(random, id, 0, scratch));
  });

  // The memory includes a second copy of everybody, and the match run's index of the antibodies.
  double megabytes = 0;
  const double seconds = best_seconds(3, [&] {
    const double before = megabytes_in_use();
    const AntibodySampler sampler(model, cpra_index(model.labels));
    std::vector<Candidate> candidates = without;
    AntibodyIndex index;
    for (std::size_t slot = 0; slot < candidates.size(); ++slot) {
      Draws draws = random.draws(Purpose::antibodies, candidates[slot].id);
      sampler.give(draws, candidates[slot], false);
      index.set(slot, candidates[slot], 0);
    }
    megabytes = megabytes_in_use() - before;
  });
  report("drawing antibodies for 100,000 candidates of us-2024",
         fmt::format("{:.2f} s, {:.1f} × drawing the people; {:.0f} MB", seconds,
                     seconds / people_seconds, megabytes),
         "1 s; 50 MB");
}

}  // namespace ktm::bench
