#include <fmt/format.h>

#include "bench/bench.hpp"
#include "runs/shards.hpp"
#include "support/scenarios.hpp"

namespace ktm::bench {
namespace {

// Merges shards of one replicate each. They are made here, since starting the program for each
// would take most of the time.
Usage merge_shards(std::size_t count, const std::string& record) {
  const test::TempFolder folder;
  LoadedScenario loaded =
      load_scenario("example", {{fmt::format("replicates={}", count)}, {"record=" + record}});
  const Study study(std::move(loaded.scenario));
  const io::ResultHeader header =
      io::make_header(study.scenario(), study.layout(), study.labels(), loaded.inputs);
  const io::UnitPacker pack(header);
  study.run({}, [&](const Replicate& replicate) {
    runs::write_shard(folder.path() / fmt::format("{}{}", replicate.index, runs::shard_extension),
                      {header, Shard{replicate.index, count}},
                      [&](Unit) { return pack(replicate); });
  });
  return run_program(
      {"merge", folder.path(), "-o", folder.path() / "merged.h5", "--force", "--quiet"});
}

}  // namespace

void merging() {
  report("merge 1,000 shards of `example`",
         fmt::format("{:.2f} s", merge_shards(1000, "summary").seconds), "10 s");
  const Usage few = merge_shards(100, "events");
  const Usage many = merge_shards(1000, "events");
  report("merge 1,000 shards of `example`, with events", fmt::format("{:.2f} s", many.seconds),
         "10 s");
  report("memory to merge 100 and 1,000 shards with events",
         fmt::format("{:.0f} MB, {:.0f} MB", few.megabytes, many.megabytes), "no growth");
}

}  // namespace ktm::bench
