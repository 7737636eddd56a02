#pragma once

#include <string>
#include <string_view>

namespace ktm::io {

// One cell of CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it.
std::string csv_text(std::string_view text);

// The same, but a negative whole number, which is no formula, stays as it is.
std::string csv_id(std::string_view id);

// Full precision, and empty when missing.
std::string csv_number(double value);

}  // namespace ktm::io
