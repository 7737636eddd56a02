#pragma once

#include <Eigen/Core>

namespace ktm::analysis {

using Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

}  // namespace ktm::analysis
