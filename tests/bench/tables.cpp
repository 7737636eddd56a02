#include <fmt/format.h>

#include <random>

#include "bench/bench.hpp"
#include "io/scenario/ranking_reader.hpp"
#include "io/text/text_file.hpp"
#include "support/scenarios.hpp"

namespace ktm::bench {
namespace {

constexpr int rows = 1'000'000;

// In our own 15 columns, with the ids in no order.
std::string candidates_csv() {
  std::mt19937 random(1);
  const auto below = [&](unsigned count) { return static_cast<unsigned>(random() % count); };
  std::string text =
      "id,blood_type,age,sex,race,a1,a2,b1,b2,dr1,dr2,years_waiting,cpra,prior_transplants,"
      "unacceptable\n";
  for (std::int64_t row = 0; row < rows; ++row) {
    text +=
        fmt::format("{},{},{},{},{}", row * 7919 % rows + 1, blood_type_labels()[below(4)],
                    18 + below(60), below(2) == 0 ? "F" : "M", below(3) == 0 ? "black" : "white");
    for (int antigen = 0; antigen < 6; ++antigen) text += fmt::format(",{}", 1 + below(16));
    text += fmt::format(",{},{},{},{}\n", below(9000) / 1000.0, below(101), below(2),
                        below(10) == 0 ? "A2 B7 DR4" : "");
  }
  return text;
}

}  // namespace

void reading_tables() {
  const test::TempFolder folder;
  const io::RankingRequest request{
      .model = "us-1995",
      .policy = "unos-1995",
      .candidates = folder.write("candidates.csv", candidates_csv()),
      .donors = folder.write("donors.csv", "blood_type,a1,a2,b1,b2,dr1,dr2\nO,1,2,7,8,3,4\n")};
  const double table = best_seconds(3, [&] {
    const io::Table read =
        request.profile.open(io::ColumnProfile::Section::candidates, request.candidates, {"id"});
    for (const char* name :
         {"id", "age", "a1", "a2", "b1", "b2", "dr1", "dr2", "years_waiting", "cpra"})
      read.numbers(read.column(name));
  });
  report("read a million rows of 15 columns, 10 of them as numbers", fmt::format("{:.2f} s", table),
         "2 s");
  const double people =
      best_seconds(3, [&] { io::read_ranking(request, io::load_ranking_scenario(request)); });
  report("the same, as checked candidates for `unos-1995`",
         fmt::format("{:.2f} s; {:.1f} × the table", people, people / table), "2 s");
}

}  // namespace ktm::bench
