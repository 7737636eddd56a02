// Any file gives a table or a UserError, and a column that is read alone has the same rows.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "io/formats/table_file.hpp"
#include "io/text/table.hpp"

namespace ktm::io {
namespace {

std::optional<Table> table_unless_refused(const std::string& path, TableRequest request) {
  request.expected = {"id", "x"};
  request.most_bytes = 1U << 20U;
  try {
    return Table(read_table_file(path, request), request.expected, {});
  } catch (const UserError&) {
    return std::nullopt;
  }
}

}  // namespace
}  // namespace ktm::io

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace ktm::io;
  static const int file = memfd_create("table", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes, size, 0) != static_cast<ssize_t>(size))
    std::abort();
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  const auto whole = table_unless_refused(path, {});
  if (!whole) {
    table_unless_refused(path, {.names = {.listed = {"id", "x", "y"}}});
    return 0;
  }
  const auto narrow = table_unless_refused(path, {.kept = {"id"}});
  if (narrow && narrow->rows() != whole->rows()) std::abort();
  return 0;
}
