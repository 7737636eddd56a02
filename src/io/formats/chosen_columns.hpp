#pragma once

#include "io/formats/file_bytes.hpp"
#include "io/formats/table_file.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {

// Passes once through a text file that may be far larger than memory, and writes it again with a
// header and only the columns that are kept. Each row stays on its line. Throws UserError.
TableText read_chosen_columns(FileBytes& bytes, const TableRequest& request, CodePage& code_page);

}  // namespace ktm::io
