// Prints the table of docs/performance.md. Times are of the whole program, start-up included.
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <stdexcept>

#include "bench/bench.hpp"
#include "core/simd.hpp"
#include "ktm/io/result_file.hpp"
#include "support/scenarios.hpp"

namespace ktm::bench {
namespace {

constexpr int tries = 3;
constexpr double national_years = 5;

class Benchmark {
 public:
  void loop() {
    const auto sets = available_simd();
    has_avx2_ = std::ranges::find(sets, "avx2", &Simd::name) != sets.end();
    loop_ns_ = hand_written_loop_ns(has_avx2_);
    if (has_avx2_) report("hand-written loop, AVX2", fmt::format("{:.2f} ns a pair", loop_ns_));
    report("hand-written loop, no vectors",
           fmt::format("{:.2f} ns a pair", hand_written_loop_ns(false)));
  }

  void bundled_policies() const {
    national_year("`fcft`", "fcft", {}, "0.15 s");
    national_year("`unos-1995`", "unos-1995", {}, "1 s; 3 × loop; aim 1 ×");
    national_year("`prognostic-index`", "prognostic-index", {}, "1 s; 3 × loop");
    const Usage indexed = national({"--set", "policies=[efficiency-index]", "--set", "years=1"}, 1);
    report("a national year, `efficiency-index`", fmt::format("{:.1f} s", indexed.seconds));
    national_year("`unos-1995`, exact clock", "unos-1995", {"--set", "clock=exact"});
    for (const Simd& simd : available_simd()) {
      if (simd.name == "avx2" || simd.name == "sse4")
        national_year("`unos-1995`, " + simd.name, "unos-1995", {"--simd", simd.name});
    }
  }

  void own_policies() const {
    const auto own = [&](const std::string& name, const std::string& target) {
      national_year(fmt::format("own policy `{}`", name),
                    fmt::format("{}/tests/bench/policies/{}.yaml", KTM_DATA_DIR, name), {}, target);
    };
    own("points", "as the bundled");
    own("age-matching", "as the bundled");
    own("youngest-first", "0.15 s");
    own("product", "as the bundled");
  }

  void todays_rules() const {
    for (const std::string policy : {"kas250", "continuous-distribution"}) {
      const Usage usage = run(
          "us-2024",
          {"--replicates", "1", "--threads", "1", "--set", "warmup=none", "--set", "follow_up=none",
           "--set", fmt::format("years={}", national_years), "--set", "policies=[" + policy + "]"},
          1);
      report(
          "a national year of us-2024, `" + policy + "`",
          fmt::format("{:.2f} s; {:.2f} × loop; {:.0f} MB", usage.seconds / national_years,
                      usage.seconds / national_years / (pairs_per_year(policy) * loop_ns_ * 1e-9),
                      usage.megabytes),
          policy == "kas250" ? "3 s; 300 MB" : "");
    }
  }

  void eurotransplant() const {
    const Usage usage = run("eurotransplant",
                            {"--replicates", "1", "--threads", "1", "--set", "follow_up=none",
                             "--set", "policies=[et-2021]"},
                            tries);
    report("2.75 years of eurotransplant, `et-2021`",
           fmt::format("{:.2f} s; {:.0f} MB", usage.seconds, usage.megabytes), "2 s; 100 MB");
  }

  void follow_up() const {
    const auto seconds = [&](const std::string& policy, const std::string& follow_up) {
      return run("us-2024",
                 {"--replicates", "1", "--threads", "1", "--set", "policies=[" + policy + "]",
                  "--set", "follow_up=" + follow_up},
                 2)
          .seconds;
    };
    report("five national years of us-2024 under `kas250`, with the follow-up against without",
           fmt::format("{:.2f} ×", seconds("kas250", "lifetime") / seconds("kas250", "none")),
           "1.25 ×");
  }

  void scaling() const {
    const Usage base = national({"--set", "policies=[unos-1995]"}, tries);
    report("memory, national run of three policies",
           fmt::format("{:.0f} MB", national({}, 1).megabytes), "150 MB");
    const auto compare = [&](const std::string& what, std::vector<std::string> flags) {
      flags.insert(flags.end(), {"--set", "policies=[unos-1995]"});
      const Usage large = national(flags, 1);
      report(what,
             fmt::format("{:.1f} × time, {:.1f} × memory", large.seconds / base.seconds,
                         large.megabytes / base.megabytes),
             "12 ×, 10 ×");
    };
    compare("ten times the list",
            {"--set", "candidates.initial=1000000", "--set", "candidates.per_year=250000"});
    compare("ten times the years", {"--set", "years=50"});
    const auto with_events = [&](const char* replicates) {
      return run("example",
                 {"--set", "record=events", "--threads", "2", "--replicates", replicates}, 1)
          .megabytes;
    };
    report("memory with events, 50 and 500 replicates",
           fmt::format("{:.0f} MB, {:.0f} MB", with_events("50"), with_events("500")), "no growth");
  }

  void threads() const {
    const double one = run("thesis-1996", {"--threads", "1"}, tries).seconds;
    const double two = run("thesis-1996", {"--threads", "2"}, tries).seconds;
    report("`thesis-1996`, 280 runs on two threads", fmt::format("{:.2f} s", two), "3 s");
    report("two threads against one, `thesis-1996`", fmt::format("{:.2f} ×", one / two), "1.8 ×");
    const auto with_threads = [&](const char* count) {
      return run("national-1995-rules", {"--replicates", "2", "--threads", count}, tries).seconds;
    };
    report("two threads against one, national",
           fmt::format("{:.2f} ×", with_threads("1") / with_threads("2")), "1.8 ×");
  }

  // Loading the program, plus reading and compiling the scenario and simulating a first month.
  static void start_up() {
    const double loading = run_program({"--version"}, 10).seconds;
    const double first_month = best_seconds(10, [] {
      Study(test::scenario_with({"years=0.0833", "replicates=1", "warmup=none"})).run();
    });
    report("start-up to the first event, average OPO",
           fmt::format("{:.0f} ms", 1000 * (loading + first_month)), "50 ms");
  }

 private:
  Usage run(const std::string& scenario, std::vector<std::string> flags, int count) const {
    flags.insert(flags.begin(), {"run", scenario, "--quiet", "--force", "-o", output_});
    return run_program(flags, count);
  }

  Usage national(std::vector<std::string> flags, int count) const {
    flags.insert(flags.end(), {"--replicates", "1", "--threads", "1"});
    return run("national-1995-rules", flags, count);
  }

  // Each donor once against the mean list of its blood type, in the last run.
  double pairs_per_year(const std::string& policy) const {
    const Results results = open_results(output_).results;
    double pairs = 0;
    for (const std::string& type : blood_type_labels()) {
      const auto per_year = [&](const char* metric) {
        return results.sample(metric, policy, "blood_type=" + type).front() / national_years;
      };
      pairs += per_year("kidneys_recovered") / 2 * per_year("waitlist_years");
    }
    return pairs;
  }

  void national_year(const std::string& what, const std::string& policy,
                     std::vector<std::string> flags, const std::string& target = "") const {
    flags.insert(flags.end(),
                 {"--set", fmt::format("policies=[{{name: timed, policy: '{}'}}]", policy)});
    const double seconds = national(flags, tries).seconds / national_years;
    report("a national year, " + what,
           fmt::format("{:.3f} s; {:.2f} × loop", seconds,
                       seconds / (pairs_per_year("timed") * loop_ns_ * 1e-9)),
           target);
  }

  test::TempFolder folder_;
  std::string output_ = (folder_.path() / "result.h5").string();
  double loop_ns_ = 0;
  bool has_avx2_ = false;
};

}  // namespace
}  // namespace ktm::bench

// Given any of "engine", "eurotransplant", "start-up", "merge", "tables", "extract", "antibodies"
// and "fit", it runs only those parts.
int main(int argc, char** argv) {
  const auto wanted = [&](std::string_view part) {
    return argc == 1 || std::find(argv + 1, argv + argc, part) != argv + argc;
  };
  try {
    fmt::print("| measure | result | target |\n| --- | --- | --- |\n");
    if (wanted("engine")) {
      ktm::bench::Benchmark benchmark;
      benchmark.loop();
      benchmark.bundled_policies();
      benchmark.own_policies();
      benchmark.todays_rules();
      benchmark.follow_up();
      benchmark.scaling();
      benchmark.threads();
    }
    if (wanted("eurotransplant")) ktm::bench::Benchmark().eurotransplant();
    if (wanted("start-up")) ktm::bench::Benchmark::start_up();
    if (wanted("merge")) ktm::bench::merging();
    if (wanted("tables")) ktm::bench::reading_tables();
    if (wanted("extract")) ktm::bench::reading_an_extract();
    if (wanted("antibodies")) ktm::bench::drawing_antibodies();
    if (wanted("fit")) ktm::bench::fitting();
    return 0;
  } catch (const std::exception& error) {
    static_cast<void>(std::fputs(error.what(), stderr));
    return 1;
  }
}
