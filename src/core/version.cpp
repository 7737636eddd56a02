#include "ktm/core/version.hpp"

namespace ktm {

std::string_view version() { return KTM_VERSION; }

}  // namespace ktm
