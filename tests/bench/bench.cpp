#include "bench/bench.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <limits>
#include <stdexcept>

namespace ktm::bench {

double best_seconds(int tries, const std::function<void()>& action) {
  double best = std::numeric_limits<double>::infinity();
  for (int i = 0; i < tries; ++i) {
    const auto start = std::chrono::steady_clock::now();
    action();
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

Usage run_program(const std::vector<std::string>& arguments, int tries) {
  std::vector<std::string> words{KTM_PROGRAM};
  words.insert(words.end(), arguments.begin(), arguments.end());
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);

  Usage usage{0, std::numeric_limits<double>::infinity()};
  usage.seconds = best_seconds(tries, [&] {
    // A child starts with its parent's peak of memory on its record, so forget that first.
    std::ofstream("/proc/self/clear_refs") << "5";
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child = 0;
    const int error = posix_spawn(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    int status = 0;
    rusage used{};
    if (error != 0 || wait4(child, &status, 0, &used) < 0 || status != 0) {
      throw std::runtime_error(fmt::format("this failed: {}", fmt::join(words, " ")));
    }
    usage.megabytes = std::min(usage.megabytes, static_cast<double>(used.ru_maxrss) * 1024 / 1e6);
  });
  return usage;
}

void report(const std::string& what, const std::string& measured, const std::string& target) {
  fmt::print("| {} | {} | {} |\n", what, measured, target);
  static_cast<void>(std::fflush(stdout));
}

}  // namespace ktm::bench
