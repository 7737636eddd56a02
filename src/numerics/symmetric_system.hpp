#pragma once

#include <cstddef>
#include <vector>

namespace ktm::analysis {

// Solves A x = b for a positive definite A, given row after row, and for several b, given one after
// another. The solutions come in the same way.
std::vector<double> solve_symmetric(std::size_t size, const std::vector<double>& matrix,
                                    std::vector<double> right_sides);

}  // namespace ktm::analysis
