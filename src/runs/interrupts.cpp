#include "runs/interrupts.hpp"

#include <atomic>
#include <csignal>

namespace ktm::runs {
namespace {

// A signal handler can reach nothing but a static variable.
std::atomic<int>& caught_signal() {
  static constinit std::atomic<int> number = 0;
  return number;
}

}  // namespace

void defer_interrupts() {
  struct sigaction action {};
  action.sa_handler = [](int number) { caught_signal() = number; };
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(number, nullptr, &before);
    if (before.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);  // as nohup asks
  }
  // A file size limit then fails the write, as a full disk does.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

void throw_if_interrupted() {
  if (caught_signal() != 0) throw Interrupted("interrupted before the result was written");
}

void die_of_the_signal() { static_cast<void>(std::raise(caught_signal())); }

}  // namespace ktm::runs
