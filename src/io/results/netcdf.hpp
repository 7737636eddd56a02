#pragma once

#include <H5Cpp.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "ktm/results/results.hpp"

// HDF5 by the conventions of netCDF-4, which is what xarray and R look for.
namespace ktm::io {

// A variable that can grow is compressed in pieces of this length.
inline constexpr hsize_t chunk_rows = 16384;
inline constexpr int compression_level = 1;

H5::H5File open_hdf5(const std::filesystem::path& path, unsigned flags);

// A file being written. When a write fails, HDF5 cannot close the file either, and crashes when it
// is next asked to. So a file that cannot be flushed is left open, and the program should
// then end with _Exit, since HDF5 tries again at exit.
class NewHdf5File : public H5::H5File {
 public:
  explicit NewHdf5File(const std::filesystem::path& path);
  NewHdf5File(const NewHdf5File&) = delete;
  NewHdf5File(NewHdf5File&&) = delete;
  NewHdf5File& operator=(const NewHdf5File&) = delete;
  NewHdf5File& operator=(NewHdf5File&&) = delete;
  ~NewHdf5File() override;
};

// HDF5's own account of its last failure: the innermost cause.
std::string describe(const H5::Exception& error);

H5::StrType text_type();
void write_attribute(const H5::H5Object& object, const std::string& name, const std::string& text);
void write_attribute(const H5::H5Object& object, const std::string& name,
                     const std::vector<std::string>& texts);
std::string read_attribute(const H5::H5Object& object, const std::string& name);
std::vector<std::string> read_attribute_list(const H5::H5Object& object, const std::string& name);

// Declares the number that stands for a missing value in a dataset of integers.
void mark_missing(const H5::DataSet& dataset, std::int32_t value);

// Of a dataset of text: one string for a scalar.
std::vector<std::string> read_texts(const H5::DataSet& dataset);
std::vector<hsize_t> shape_of(const H5::DataSet& dataset);

// A box of a dataset, with its values in row-major order.
void write_box(const H5::DataSet& dataset, const void* values, const H5::DataType& type,
               const std::vector<hsize_t>& start, const std::vector<hsize_t>& shape);
void read_box(const H5::DataSet& dataset, void* values, const H5::DataType& type,
              const std::vector<hsize_t>& start, const std::vector<hsize_t>& shape);

// A group whose variables lie along named dimensions.
class NetcdfGroup {
 public:
  NetcdfGroup(const H5::Group& parent, const std::string& name);

  const H5::Group& group() const { return group_; }

  void add_labelled_dimension(const Quantity& quantity, const std::vector<std::string>& labels);
  void add_counting_dimension(const Quantity& quantity, std::size_t size);  // 0, 1, 2 and so on

  // A dimension without labels, which grows as its variables are appended to.
  H5::DataSet add_unlimited_dimension(const std::string& name);

  // A variable along an unlimited dimension is compressed.
  H5::DataSet add_variable(const Quantity& quantity, const H5::DataType& type,
                           const std::vector<std::string>& dimensions);

  // Without a dimension, one text.
  void add_texts(const Quantity& quantity, const std::vector<std::string>& dimensions,
                 const std::vector<std::string>& texts);

 private:
  H5::DataSet create(const std::string& name, const H5::DataType& type,
                     const std::vector<hsize_t>& shape);
  void declare_dimension(const std::string& name, const H5::DataSet& scale,
                         const std::string& scale_name);

  H5::Group group_;
  std::map<std::string, H5::DataSet> scales_;
};

}  // namespace ktm::io
