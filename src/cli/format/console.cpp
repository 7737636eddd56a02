#include "cli/format/console.hpp"

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>

namespace ktm::cli {
namespace {

constexpr const char* wipe_line = "\r\x1B[K";

std::string describe_seconds(double seconds) {
  constexpr double minute = 60;
  if (seconds < 2 * minute) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 2 * minute * minute) return fmt::format("{:.0f} min", seconds / minute);
  return fmt::format("{:.1f} h", seconds / minute / minute);
}

}  // namespace

// main checks the stream for errors at the end.
void print(std::string_view text) {
  static_cast<void>(std::fwrite(text.data(), 1, text.size(), stdout));
}

void log(std::string_view line) {
  static_cast<void>(std::fflush(stdout));  // keeps the order when both go to one file
  spdlog::logger logger("ktm", std::make_shared<spdlog::sinks::stderr_sink_st>());
  logger.set_pattern("%v");
  logger.log(spdlog::level::info, spdlog::string_view_t(line.data(), line.size()));
}

void log_notes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) log("Note: " + note + ".");
}

void print_notes(const std::vector<std::string>& notes, bool csv) {
  if (csv) return log_notes(notes);
  if (!notes.empty()) print("\n");
  for (const std::string& note : notes) print("Note: " + note + ".\n");
}

std::size_t output_width() {
  constexpr std::size_t usual = 120;
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : usual;
}

ProgressBar::ProgressBar(bool wanted) : visible_(wanted && isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (visible_) static_cast<void>(std::fputs(wipe_line, stderr));
}

void ProgressBar::show(double done) {
  constexpr std::size_t width = 30;
  constexpr double enough_to_forecast = 0.02;
  const Time::time_point now = Time::now();
  if (!visible_ || now < next_drawing_) return;
  next_drawing_ = now + std::chrono::milliseconds(100);
  const double seconds = std::chrono::duration<double>(now - start_).count();
  const std::string filled(static_cast<std::size_t>(done * width), '#');
  const std::string left =
      done < enough_to_forecast
          ? ""
          : fmt::format("  {} left", describe_seconds(seconds / done - seconds));
  fmt::print(stderr, "{}[{:.<{}}] {:3.0f}%{}", wipe_line, filled, width, 100 * done, left);
}

}  // namespace ktm::cli
