#pragma once

#include "ktm/results/results.hpp"

namespace ktm {

// Chooses the layout's headlines from its metrics, and says of each metric which way is better.
// A result file stores both, so that every reader of it agrees.
void describe_for_readers(Layout& layout);

}  // namespace ktm
