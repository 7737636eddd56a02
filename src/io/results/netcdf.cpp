#include "io/results/netcdf.hpp"

#include <H5DSpublic.h>

#include <cerrno>
#include <cstdint>
#include <numeric>

namespace ktm::io {
namespace {

std::vector<const char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<const char*> pointers;
  pointers.reserve(texts.size());
  for (const std::string& text : texts) pointers.push_back(text.c_str());
  return pointers;
}

void check(herr_t status, const char* call) {
  if (status < 0) throw H5::DataSetIException(call, "failed");
}

template <typename Read>
std::vector<std::string> texts_from(const H5::DataSpace& space, Read read) {
  std::vector<char*> pointers(static_cast<std::size_t>(space.getSimpleExtentNpoints()));
  if (pointers.empty()) return {};
  read(pointers.data());
  std::vector<std::string> texts;
  texts.reserve(pointers.size());
  for (const char* text : pointers) texts.emplace_back(text != nullptr ? text : "");
  H5::DataSet::vlenReclaim(pointers.data(), text_type(), space);
  return texts;
}

H5::DataSpace space_of(const std::vector<hsize_t>& shape) {
  return {static_cast<int>(shape.size()), shape.data()};
}

H5::DataSpace box_in(const H5::DataSet& dataset, const std::vector<hsize_t>& start,
                     const std::vector<hsize_t>& shape) {
  H5::DataSpace box = dataset.getSpace();
  if (static_cast<std::size_t>(box.getSimpleExtentNdims()) != shape.size())
    throw H5::DataSetIException("box_in", "a dataset has the wrong shape");
  box.selectHyperslab(H5S_SELECT_SET, shape.data(), start.data());
  return box;
}

void write_description(const H5::DataSet& dataset, const Quantity& quantity) {
  if (!quantity.units.empty()) write_attribute(dataset, "units", quantity.units);
  write_attribute(dataset, "long_name", quantity.long_name);
}

}  // namespace

H5::H5File open_hdf5(const std::filesystem::path& path, unsigned flags) {
  H5::Exception::dontPrint();
  const H5::FileAccPropList access;
  // Locks fail on some cluster file systems, and no result is changed once it has its name.
  check(H5Pset_file_locking(access.getId(), false, true), "H5Pset_file_locking");
  // No buffers: they would be written by destructors, which cannot report a full disk.
  access.setCache(0, 0, 0, 1);
  access.setSieveBufSize(0);
  return {path.string(), flags, H5::FileCreatPropList::DEFAULT, access};
}

NewHdf5File::NewHdf5File(const std::filesystem::path& path)
    : H5::H5File(open_hdf5(path, H5F_ACC_TRUNC)) {}

NewHdf5File::~NewHdf5File() {
  const int cause = errno;
  if (H5Fflush(H5File::getId(), H5F_SCOPE_GLOBAL) < 0) H5Iinc_ref(H5File::getId());
  errno = cause;
}

std::string describe(const H5::Exception& error) {
  std::string cause = error.getDetailMsg();
  const auto keep_innermost = [](unsigned depth, const H5E_error2_t* entry,
                                 void* result) -> herr_t {
    if (depth == 0 && entry->desc != nullptr) *static_cast<std::string*>(result) = entry->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause);
  return cause;
}

H5::StrType text_type() {
  const H5::StrType type(H5::PredType::C_S1, H5T_VARIABLE);
  type.setCset(H5T_CSET_UTF8);
  return type;
}

void write_attribute(const H5::H5Object& object, const std::string& name, const std::string& text) {
  object.createAttribute(name, text_type(), H5::DataSpace()).write(text_type(), text);
}

void write_attribute(const H5::H5Object& object, const std::string& name,
                     const std::vector<std::string>& texts) {
  const hsize_t size = texts.size();
  object.createAttribute(name, text_type(), H5::DataSpace(1, &size))
      .write(text_type(), pointers_to(texts).data());
}

std::string read_attribute(const H5::H5Object& object, const std::string& name) {
  const H5::Attribute attribute = object.openAttribute(name);
  if (attribute.getTypeClass() != H5T_STRING || attribute.getSpace().getSimpleExtentNpoints() != 1)
    return {};
  std::string text;
  attribute.read(attribute.getStrType(), text);
  return text;
}

std::vector<std::string> read_attribute_list(const H5::H5Object& object, const std::string& name) {
  const H5::Attribute attribute = object.openAttribute(name);
  return texts_from(attribute.getSpace(),
                    [&](char** pointers) { attribute.read(text_type(), pointers); });
}

void mark_missing(const H5::DataSet& dataset, std::int32_t value) {
  dataset.createAttribute("_FillValue", H5::PredType::STD_I32LE, space_of({1}))
      .write(H5::PredType::NATIVE_INT32, &value);
}

std::vector<std::string> read_texts(const H5::DataSet& dataset) {
  return texts_from(dataset.getSpace(),
                    [&](char** pointers) { dataset.read(pointers, text_type()); });
}

std::vector<hsize_t> shape_of(const H5::DataSet& dataset) {
  const H5::DataSpace space = dataset.getSpace();
  std::vector<hsize_t> shape(space.getSimpleExtentNdims());
  space.getSimpleExtentDims(shape.data());
  return shape;
}

void write_box(const H5::DataSet& dataset, const void* values, const H5::DataType& type,
               const std::vector<hsize_t>& start, const std::vector<hsize_t>& shape) {
  dataset.write(values, type, space_of(shape), box_in(dataset, start, shape));
}

void read_box(const H5::DataSet& dataset, void* values, const H5::DataType& type,
              const std::vector<hsize_t>& start, const std::vector<hsize_t>& shape) {
  dataset.read(values, type, space_of(shape), box_in(dataset, start, shape));
}

NetcdfGroup::NetcdfGroup(const H5::Group& parent, const std::string& name)
    : group_(parent.createGroup(name)) {}

// An empty shape is a scalar, and a shape of {0} can grow.
H5::DataSet NetcdfGroup::create(const std::string& name, const H5::DataType& type,
                                const std::vector<hsize_t>& shape) {
  const H5::DSetCreatPropList properties;
  // Without times in it, the same study gives the same bytes.
  check(H5Pset_obj_track_times(properties.getId(), false), "H5Pset_obj_track_times");
  if (shape != std::vector<hsize_t>{0}) {
    return group_.createDataSet(name, type, space_of(shape), properties);
  }
  const hsize_t unlimited = H5S_UNLIMITED;
  // This also lifts the limit of 64 KB on an attribute, which a large sweep's labels would pass.
  check(H5Pset_attr_creation_order(properties.getId(), H5P_CRT_ORDER_TRACKED),
        "H5Pset_attr_creation_order");
  properties.setChunk(1, &chunk_rows);
  properties.setShuffle();
  properties.setDeflate(compression_level);
  return group_.createDataSet(name, type, H5::DataSpace(1, shape.data(), &unlimited), properties);
}

void NetcdfGroup::declare_dimension(const std::string& name, const H5::DataSet& scale,
                                    const std::string& scale_name) {
  check(H5DSset_scale(scale.getId(), scale_name.c_str()), "H5DSset_scale");
  scales_.emplace(name, scale);
}

void NetcdfGroup::add_labelled_dimension(const Quantity& quantity,
                                         const std::vector<std::string>& labels) {
  const H5::DataSet scale = create(quantity.name, text_type(), {labels.size()});
  scale.write(pointers_to(labels).data(), text_type());
  write_description(scale, quantity);
  declare_dimension(quantity.name, scale, quantity.name);
}

void NetcdfGroup::add_counting_dimension(const Quantity& quantity, std::size_t size) {
  std::vector<std::int32_t> numbers(size);
  std::iota(numbers.begin(), numbers.end(), 0);
  const H5::DataSet scale = create(quantity.name, H5::PredType::STD_I32LE, {size});
  scale.write(numbers.data(), H5::PredType::NATIVE_INT32);
  write_description(scale, quantity);
  declare_dimension(quantity.name, scale, quantity.name);
}

H5::DataSet NetcdfGroup::add_unlimited_dimension(const std::string& name) {
  // netCDF knows a dimension without labels by this exact phrase.
  declare_dimension(name, create(name, H5::PredType::IEEE_F32LE, {0}),
                    "This is a netCDF dimension but not a netCDF variable.         0");
  return scales_.at(name);
}

H5::DataSet NetcdfGroup::add_variable(const Quantity& quantity, const H5::DataType& type,
                                      const std::vector<std::string>& dimensions) {
  std::vector<hsize_t> shape;
  for (const std::string& dimension : dimensions)
    shape.push_back(shape_of(scales_.at(dimension)).front());
  const H5::DataSet dataset = create(quantity.name, type, shape);
  for (unsigned axis = 0; axis < dimensions.size(); ++axis) {
    check(H5DSattach_scale(dataset.getId(), scales_.at(dimensions[axis]).getId(), axis),
          "H5DSattach_scale");
  }
  write_description(dataset, quantity);
  return dataset;
}

void NetcdfGroup::add_texts(const Quantity& quantity, const std::vector<std::string>& dimensions,
                            const std::vector<std::string>& texts) {
  add_variable(quantity, text_type(), dimensions).write(pointers_to(texts).data(), text_type());
}

}  // namespace ktm::io
