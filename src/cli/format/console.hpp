#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace ktm::cli {

// Results go to standard output.
void print(std::string_view text);

// Everything else goes to standard error, a line at a time.
void log(std::string_view line);
void log_notes(const std::vector<std::string>& notes);

// Notes qualify the results, so --quiet does not hide them. Beside CSV they go to standard error.
void print_notes(const std::vector<std::string>& notes, bool csv);

// The terminal's width, or a usual one when standard output is no terminal.
std::size_t output_width();

// Draws on standard error if that is a terminal, and wipes itself when it goes.
class ProgressBar {
 public:
  explicit ProgressBar(bool wanted);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar(ProgressBar&&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ProgressBar& operator=(ProgressBar&&) = delete;
  ~ProgressBar();

  void show(double done);

 private:
  using Time = std::chrono::steady_clock;

  bool visible_;
  Time::time_point start_ = Time::now();
  Time::time_point next_drawing_ = start_;
};

}  // namespace ktm::cli
