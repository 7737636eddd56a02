#include "study/machine.hpp"

#include <fmt/format.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

namespace ktm {
namespace {

// A batch system or a container may allow fewer cores than the machine has.
std::size_t usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(std::thread::hardware_concurrency(), 1U);
}

double usable_bytes() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  return bytes;
}

// Generous: it takes everybody to be alive at once.
double replicate_bytes(const Scenario& scenario) {
  constexpr double per_candidate = 400;
  constexpr double per_donor = 64;
  constexpr double per_event = 160;
  constexpr double per_month = 64;
  constexpr double replicates_held_per_thread = 3;
  const Model& model = scenario.model;
  const double years = static_cast<double>(scenario.months) / months_per_year;
  const double candidates = model.candidates.initial + years * (model.candidates.per_year +
                                                                model.candidates.trend * years / 2);
  const double donors =
      years * (model.sharing ? model.sharing->donors_per_year : model.donors.per_year);
  const double events = scenario.record_events ? candidates + years * model.donors.per_year : 0;
  const double run = events * per_event + static_cast<double>(scenario.months) * per_month;
  return candidates * per_candidate + donors * per_donor +
         replicates_held_per_thread * static_cast<double>(scenario.policies.size()) * run;
}

}  // namespace

std::size_t choose_threads(const Scenario& scenario, std::size_t asked) {
  const double needed = replicate_bytes(scenario);
  const double usable = usable_bytes();
  if (needed > usable) {
    throw UserError(
        fmt::format("one replicate of {} needs about {:.1f} GB of memory, and there are {:.1f} GB; "
                    "lower 'years' or the "
                    "arrival rates, list fewer policies, or leave out 'record: events'",
                    in_quotes(scenario.name), needed / 1e9, usable / 1e9));
  }
  const std::size_t wanted = asked == 0 ? usable_cores() : asked;
  return static_cast<std::size_t>(std::min(static_cast<double>(wanted), usable / needed));
}

}  // namespace ktm
