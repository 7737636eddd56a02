#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <random>

#include "bench/bench.hpp"
#include "io/formats/file_bytes.hpp"
#include "io/text/dates.hpp"
#include "support/scenarios.hpp"

namespace ktm::bench {
namespace {

// A synthetic file in the layout that the profile optn-star expects: 35 years of listings, of which
// about a tenth are still waiting. The profile reads 30 of the 470 columns, which
// lie in three groups.
class SyntheticExtract {
 public:
  static constexpr int registrations = 1'100'000;

  SyntheticExtract() {
    constexpr std::array cells{".", ".", "N", "Y", "", "998", "12.5", "1", "RIGHT", ".", "U"};
    for (std::string& filler : fillers_) {
      for (int i = 0; i < unused_columns / 2; ++i)
        (filler += '\t') += below(70) == 0 ? "03/15/2019" : cells[below(cells.size())];
    }
  }

  static std::string names() {
    std::string text = "WL_ORG WL_ID_CODE PT_CODE ABO INIT_DATE END_DATE REM_CD DIALYSIS_DATE";
    for (int i = 0; i < unused_columns / 2; ++i) text += fmt::format(" EARLY_{}", i);
    text +=
        " INIT_AGE INIT_CPRA GENDER ETHCAT NUM_PREV_TX DIAB INIT_STAT END_STAT A2A2B_ELIGIBILITY "
        "DONATION MAX_KDPI_LOCAL_NON_ZERO_ABDR LATITUDE LONGITUDE A1 A2 B1 B2 DR1 DR2";
    for (int i = 0; i < unused_columns / 2; ++i) text += fmt::format(" LATE_{}", i);
    return text + " ID ACTIVE UNACCEPTABLE";
  }

  std::string row(int number) {
    constexpr int today = 19700;
    constexpr std::size_t days_of_listings = 12775;
    const int listed = today - 1 - static_cast<int>(below(days_of_listings));
    const int end = std::min(listed + static_cast<int>(below(2600)), today);
    const unsigned centre = below(250);
    std::string text = fmt::format(
        "{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}", below(20) == 0 ? "KP" : "KI",
        std::int64_t{number} * 7919 % registrations + 1, below(registrations),
        std::array{"O", "A", "B", "AB"}[below(4)], american(listed), american(end),
        end == today ? "." : std::array{"4", "4", "8", "13"}[below(4)], american(listed - 400));
    text += fillers_[below(fillers_.size())];
    text += fmt::format("\t{}\t{}\t{}\t{}\t{}\t{}\t4010\t{}\t.\tN\t{}\t{}\t{}", 18 + below(60),
                        below(101), below(2) == 0 ? 'F' : 'M', 1 + below(2), below(2), 1 + below(5),
                        below(3) == 0 ? 4099 : 4010, below(2) == 0 ? 85 : 100, 30 + centre % 16,
                        -120.0 + centre / 5.0);
    for (const auto& locus : {std::array{1, 2, 3, 11}, {7, 8, 35, 44}, {1, 4, 7, 15}})
      text += fmt::format("\t{}\t{}", locus[below(4)], locus[below(4)]);
    return text + fmt::format("{}\t{}\tY\t\n", fillers_[below(fillers_.size())], number);
  }

 private:
  static constexpr int unused_columns = 440;

  unsigned below(std::size_t count) { return static_cast<unsigned>(random_() % count); }
  static std::string american(int day) {
    const std::string iso = io::format_date(day);
    return fmt::format("{}/{}/{}", iso.substr(5, 2), iso.substr(8, 2), iso.substr(0, 4));
  }

  std::mt19937 random_{1};
  std::array<std::string, 1000> fillers_;
};

}  // namespace

void reading_an_extract() {
  const test::TempFolder folder;
  const std::string path = (folder.path() / "KIDPAN_DATA.DAT").string();
  {
    SyntheticExtract extract;
    std::ofstream file(path);
    for (int i = 0; i < SyntheticExtract::registrations; ++i) file << extract.row(i);
  }
  folder.write("KIDPAN_DATA.htm", SyntheticExtract::names());
  const std::string donors = folder.write(
      "donors.csv",
      "DONOR_ID,DON_TY,RECOVERY_DATE,ABO_DON,KDPI,DA1,DA2,DB1,DB2,DDR1,DDR2,LATITUDE_DON,"
      "LONGITUDE_DON\n1,C,01/15/1989,O,40%,1,2,7,8,4,15,40,-90\n"
      "2,C,12/09/2023,O,40%,1,2,7,8,4,15,40,-90\n");
  const double bare = best_seconds(1, [&] {
    io::FileBytes bytes(path);
    for (std::string piece; bytes.take(piece, {~std::uint64_t{0}});) piece.clear();
  });
  const double gigabytes = static_cast<double>(std::filesystem::file_size(path)) / 1e9;
  // With donors at both ends of the years, nearly every row must become a candidate.
  const Usage usage =
      run_program({"rank", "--model", "us-2024", "--policy", "kas250", "--columns", "optn-star",
                   "--candidates", path, "--donors", donors, "--top", "1"});
  report(
      fmt::format("rank under `kas250` from an extract of {:.2f} GB without a header", gigabytes),
      fmt::format("{:.1f} s, {:.0f} MB; {:.0f} × reading its bytes", usage.seconds, usage.megabytes,
                  usage.seconds / bare),
      "30 s, 1000 MB");
}

}  // namespace ktm::bench
