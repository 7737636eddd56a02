#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Tells a file's format by its first bytes, since its name may be anything.
namespace ktm::io {

enum class StatisticsFormat : std::uint8_t { sas, sas_transport, stata, spss, spss_portable };

std::optional<StatisticsFormat> statistics_format(std::string_view bytes);

// As in "a Stata file".
std::string_view name_of(StatisticsFormat format);

bool is_gzip(std::string_view bytes);

// Throws a UserError that names the format and says how to convert it, if it is known and no text.
void refuse_binary_formats(std::string_view bytes, const std::string& file);

// The same for text that is no table: JSON, HTML and XML.
void refuse_markup(std::string_view text, const std::string& file);

}  // namespace ktm::io
