#include "io/results/result_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "core/text.hpp"
#include "io/files/sources.hpp"
#include "io/results/result_header.hpp"
#include "ktm/io/result_file.hpp"
#include "results/headlines.hpp"

namespace ktm {
namespace {

namespace fs = std::filesystem;
using io::damaged;
using io::while_reading;

void require_hdf5(const fs::path& path) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1A\n";
  const Location where{path.string()};
  std::ifstream stream(path, std::ios::binary);
  if (!io::is_file(path) || !stream) {
    throw UserError(where, "cannot open this file; give the name of a result that 'ktm run' wrote");
  }
  std::string start(io::unit_file_signature.size(), '\0');
  stream.read(start.data(), static_cast<std::streamsize>(start.size()));
  start.resize(static_cast<std::size_t>(stream.gcount()));
  if (start.starts_with(signature)) return;
  if (signature.starts_with(start))
    throw damaged(path, start.empty() ? "it is empty" : "it ends at once");
  if (start == io::unit_file_signature)
    throw UserError(where, "this is only a shard of a study; join the shards with 'ktm merge'");
  throw UserError(
      where, "this is not a ktm result, nor any HDF5 file; give the file that 'ktm run' wrote");
}

H5::H5File open_checked(const fs::path& path) {
  require_hdf5(path);
  H5::H5File file = io::open_hdf5(path, H5F_ACC_RDONLY);
  if (!file.attrExists("program") || io::read_attribute(file, "program") != "ktm") {
    throw UserError({path.string()},
                    "this HDF5 file is not a ktm result; give the file that 'ktm run' wrote");
  }
  if (!file.attrExists("format_version")) throw damaged(path, "its run never finished");
  const std::string text = io::read_attribute(file, "format_version");
  const auto format = parse_number(text);
  if (!format || *format < 1)
    throw damaged(path, "its format_version is not the text of a version");
  if (*format > result_format_version) {
    throw UserError({path.string()}, fmt::format("this result has format {}, newer than the {} "
                                                 "that this release reads; install a newer ktm",
                                                 text, result_format_version));
  }
  return file;
}

Group group_from(const std::string& label) {
  const std::size_t equals = label.find('=');
  if (equals == std::string::npos) return {label, label};
  return {label.substr(0, equals), label.substr(equals + 1)};
}

Quantity quantity_of(const H5::Group& group, const std::string& name) {
  const H5::DataSet dataset = group.openDataSet(name);
  return {name, io::read_attribute(dataset, "units"), io::read_attribute(dataset, "long_name")};
}

// Release 0.1.0 did not store the headlines, nor which way is better.
void read_descriptions(const H5::Group& summary, Layout& layout) {
  if (!summary.attrExists("headlines")) return describe_for_readers(layout);
  for (const auto& [attribute, member] : io::headline_attributes) {
    const std::vector<std::string> texts = io::read_attribute_list(summary, attribute);
    layout.headlines.resize(texts.size());
    for (std::size_t i = 0; i < texts.size(); ++i) layout.headlines[i].*member = texts[i];
  }
  for (Metric& metric : layout.metrics) {
    const std::string better = io::read_attribute(summary.openDataSet(metric.name), "better");
    metric.better =
        static_cast<Metric::Better>(find_label(io::better_labels(), better).value_or(0));
  }
}

Results read_results(const H5::H5File& file, const fs::path& path) {
  const H5::Group summary = file.openGroup("summary");
  const H5::Group monthly = file.openGroup("monthly");
  const auto labels = [&](const char* name) { return io::read_texts(summary.openDataSet(name)); };
  const auto length = [](const H5::Group& group, const char* name) {
    return static_cast<std::size_t>(group.openDataSet(name).getSpace().getSimpleExtentNpoints());
  };
  Results results{{}, labels("point"), labels("policy"), length(summary, "replicate")};
  Layout& layout = results.layout;
  for (const std::string& label : labels("group")) layout.groups.push_back(group_from(label));
  layout.dimensions = labels("dimension");
  layout.months = length(monthly, "month") - 1;
  for (const std::string& name : io::read_attribute_list(monthly, "series"))
    layout.series.push_back(quantity_of(monthly, name));
  for (const std::string& name : io::read_attribute_list(summary, "metrics")) {
    const std::vector<hsize_t> shape = io::shape_of(summary.openDataSet(name));
    // There are always more groups than dimensions.
    layout.metrics.push_back(
        {quantity_of(summary, name), !shape.empty() && shape.back() == layout.dimensions.size()});
    const std::vector<hsize_t> expected{results.points.size(), results.policies.size(),
                                        results.replicates, layout.width(layout.metrics.back())};
    if (shape != expected)
      throw damaged(path, fmt::format("{} has the wrong shape", in_quotes(name)));
  }
  read_descriptions(summary, layout);
  results.load = [summary, metrics = layout.metrics, path](std::size_t metric) {
    return while_reading(path, [&] {
      const H5::DataSet dataset = summary.openDataSet(metrics.at(metric).name);
      std::vector<double> values(
          static_cast<std::size_t>(dataset.getSpace().getSimpleExtentNpoints()));
      dataset.read(values.data(), H5::PredType::NATIVE_DOUBLE);
      return values;
    });
  };
  return results;
}

SweepDesign read_sweep(const H5::H5File& file, const Results& results, const fs::path& path) {
  if (!file.nameExists("sweep")) return {.labels = results.points};
  const H5::Group group = file.openGroup("sweep");
  const auto count = [&](const char* name) {
    const double value = parse_number(io::read_attribute(group, name)).value_or(0);
    return static_cast<std::size_t>(std::clamp(value, 0.0, 1e9));
  };
  SweepDesign sweep{io::read_texts(group.openDataSet("key")), results.points,
                    io::read_texts(group.openDataSet("setting")), count("listed_keys"),
                    count("draws")};
  if (sweep.settings.size() != sweep.labels.size() * sweep.keys.size() ||
      sweep.listed_keys > sweep.keys.size() ||
      sweep.labels.size() % std::max<std::size_t>(sweep.draws, 1) != 0) {
    throw damaged(path, "its sweep does not match its points");
  }
  return sweep;
}

std::vector<InputFile> read_files(const H5::Group& inputs, const char* name, const char* dimension,
                                  const fs::path& path) {
  if (!inputs.nameExists(name)) return {};
  const std::vector<std::string> names = io::read_texts(inputs.openDataSet(dimension));
  const std::vector<std::string> texts = io::read_texts(inputs.openDataSet(name));
  if (names.size() != texts.size()) throw damaged(path, "its inputs do not match their names");
  std::vector<InputFile> files;
  for (std::size_t i = 0; i < names.size(); ++i) {
    // These names become paths when the inputs are extracted.
    if (fs::path(names[i]).parent_path() != name || fs::path(names[i]).filename() == "..") {
      throw damaged(path, fmt::format("it has an input named {}", in_quotes(names[i])));
    }
    files.push_back({names[i], texts[i]});
  }
  return files;
}

}  // namespace

UserError io::damaged(const fs::path& path, const std::string& cause) {
  return {{path.string()},
          fmt::format(
              "this result file is truncated or damaged ({}); copy it again, or rerun the study",
              cause)};
}

ResultFile open_results(const fs::path& path) {
  return while_reading(path, [&] {
    const H5::H5File file = open_checked(path);
    ResultFile result{{}, read_results(file, path)};
    for (const char* name :
         {"format_version", "program_version", "libraries", "scenario", "model", "seed"}) {
      result.attributes[name] = io::read_attribute(file, name);
    }
    for (const char* name : {"stop_met", "stop_width"}) {
      if (file.attrExists(name)) result.attributes[name] = io::read_attribute(file, name);
    }
    result.sweep = read_sweep(file, result.results, path);
    return result;
  });
}

FrozenInputs read_frozen_inputs(const fs::path& path) {
  return while_reading(path, [&] {
    const H5::H5File file = open_checked(path);
    const H5::Group inputs = file.openGroup("inputs");
    const auto text = [&](const char* name) {
      return fmt::format("{}", fmt::join(io::read_texts(inputs.openDataSet(name)), ""));
    };
    return FrozenInputs{io::read_attribute(file, "model"), text("model_notes"), text("scenario"),
                        read_files(inputs, "policies", "policy_file", path),
                        read_files(inputs, "tables", "table_file", path)};
  });
}

}  // namespace ktm
