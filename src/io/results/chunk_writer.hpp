#pragma once

#include <memory>
#include <span>
#include <vector>

#include "io/results/netcdf.hpp"

struct libdeflate_compressor;

namespace ktm::io {

// Does the work of HDF5's shuffle and deflate filters, with a faster library.
class ChunkWriter {
 public:
  ChunkWriter();

  // Up to chunk_rows values from a chunk's first row, into a variable that can grow.
  void write(const H5::DataSet& dataset, hsize_t first_row, std::span<const double> values);

 private:
  template <typename Stored>
  void shuffle(std::span<const double> values);

  std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor_;
  std::vector<unsigned char> shuffled_;
  std::vector<unsigned char> compressed_;
};

}  // namespace ktm::io
