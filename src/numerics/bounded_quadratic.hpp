#pragma once

#include <vector>

namespace ktm::analysis {

// The x between `least` and `most` that minimises x'Ax / 2 + gradient'x, for a positive definite A
// that is given row after row. The bounds must include 0.
std::vector<double> minimize_quadratic(const std::vector<double>& matrix,
                                       const std::vector<double>& gradient,
                                       const std::vector<double>& least,
                                       const std::vector<double>& most);

}  // namespace ktm::analysis
