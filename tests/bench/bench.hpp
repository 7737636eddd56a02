#pragma once

#include <functional>
#include <string>
#include <vector>

namespace ktm::bench {

// The least wall time of a few tries, in seconds: other programs can only add to it.
double best_seconds(int tries, const std::function<void()>& action);

// A plain loop that scores HLA and waiting time and keeps the best, in nanoseconds for each pair.
double hand_written_loop_ns(bool with_avx2);

struct Usage {
  double seconds = 0;
  double megabytes = 0;  // the most that was resident
};

// Runs the program with these arguments, and gives the least of each measure over some tries.
Usage run_program(const std::vector<std::string>& arguments, int tries = 1);

// Reports the time and the memory of `ktm merge`.
void merging();

// Reports the time to read a million candidates.
void reading_tables();

// Reports the time and the memory to rank from a registry's extract of 1.5 GB.
void reading_an_extract();

// Reports the time and the memory of `ktm fit cox`.
void fitting();

// Reports the time and the memory of drawing antibodies for a national list.
void drawing_antibodies();

// One row of a Markdown table.
void report(const std::string& what, const std::string& measured, const std::string& target = "");

}  // namespace ktm::bench
