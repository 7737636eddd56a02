#include "io/results/chunk_writer.hpp"

#include <libdeflate.h>

#include <bit>
#include <cstdint>
#include <new>
#include <type_traits>

namespace ktm::io {

ChunkWriter::ChunkWriter()
    : compressor_(libdeflate_alloc_compressor(compression_level), libdeflate_free_compressor) {
  if (!compressor_) throw std::bad_alloc();
}

// Every value's first byte, then every value's second, and so on. A last chunk is filled with 0.
template <typename Stored>
void ChunkWriter::shuffle(std::span<const double> values) {
  static_assert(std::endian::native == std::endian::little);
  shuffled_.assign(sizeof(Stored) * chunk_rows, 0);
  // The planes would share a set of the cache if all were filled at once.
  for (std::size_t byte = 0; byte < sizeof(Stored); ++byte) {
    unsigned char* next = &shuffled_[byte * chunk_rows];
    using Bits = std::conditional_t<sizeof(Stored) == 8, std::uint64_t, std::uint32_t>;
    for (const double value : values)
      *next++ =
          static_cast<unsigned char>(std::bit_cast<Bits>(static_cast<Stored>(value)) >> 8 * byte);
  }
}

void ChunkWriter::write(const H5::DataSet& dataset, hsize_t first_row,
                        std::span<const double> values) {
  dataset.getTypeClass() == H5T_FLOAT ? shuffle<double>(values) : shuffle<std::int32_t>(values);
  compressed_.resize(libdeflate_zlib_compress_bound(compressor_.get(), shuffled_.size()));
  const std::size_t size =
      libdeflate_zlib_compress(compressor_.get(), shuffled_.data(), shuffled_.size(),
                               compressed_.data(), compressed_.size());
  if (H5Dwrite_chunk(dataset.getId(), H5P_DEFAULT, 0, &first_row, size, compressed_.data()) < 0)
    throw H5::DataSetIException("H5Dwrite_chunk", "failed");
}

}  // namespace ktm::io
