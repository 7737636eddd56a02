#pragma once

#include <optional>

#include "ktm/analysis/rates.hpp"

// The GI/M/1 queue: candidates arrive as a renewal process, kidneys as a Poisson process, and
// nobody dies. The time on the list is exponential (Stanford et al. 2014, equation 1), and
// `speed` here is its rate: one over the mean wait, or kidneys x (1 - r0).
namespace ktm::analysis {

// The kidneys a year that give a queue this speed. At speed 0 they equal the candidates.
double kidneys_for_speed(const Interarrival& arrivals, double candidates, double speed);

// Nothing if the queue is unstable.
std::optional<double> speed_of(const Interarrival& arrivals, double candidates, double kidneys);

}  // namespace ktm::analysis
