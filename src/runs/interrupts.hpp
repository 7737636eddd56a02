#pragma once

#include <stdexcept>

namespace ktm::runs {

class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// From here on, Ctrl-C, SIGTERM and SIGHUP wait for throw_if_interrupted, so that files are tidied
// on the way out. A second signal ends the program at once.
void defer_interrupts();
void throw_if_interrupted();

// A shell stops a loop only when its child died of the signal.
void die_of_the_signal();

}  // namespace ktm::runs
