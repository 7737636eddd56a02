#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace ktm::io {

// Does the work in a copy of this process, and returns its result. Returns nothing if the work
// crashes or takes more than the seconds of processor time. A UserError is thrown again here.
std::optional<std::string> in_child_process(const std::function<std::string()>& work,
                                            std::uint64_t most_seconds);

}  // namespace ktm::io
