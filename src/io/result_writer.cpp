#include <fmt/format.h>
#include <hwy/highway.h>

#include <boost/version.hpp>
#include <cerrno>
#include <optional>
#include <stdexcept>
#include <system_error>

#include "io/event_writer.hpp"
#include "io/netcdf.hpp"
#include "ktm/core/version.hpp"
#include "ktm/io/result_file.hpp"

namespace ktm {
namespace {

using io::NetcdfGroup;

// Replicates are written in batches of about this many values, since each write has a fixed cost.
constexpr std::size_t batch_values = 1U << 18U;

std::string library_versions() {
  return fmt::format("Boost {}.{}.{}; HDF5 {}.{}.{}; Highway {}.{}.{}; compiler {}",
                     BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000, BOOST_VERSION % 100,
                     H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE, HWY_MAJOR, HWY_MINOR, HWY_PATCH,
                     __VERSION__);
}

void write_inputs(const H5::Group& root, const FrozenInputs& inputs) {
  NetcdfGroup group(root, "inputs");
  group.add_texts({"scenario", "", "the scenario with every key spelled out"}, {},
                  {inputs.scenario});
  group.add_texts({"model_notes", "", "the model's README"}, {}, {inputs.model_notes});
  const auto add_files = [&](const Quantity& quantity, const std::string& dimension,
                             const std::vector<InputFile>& files) {
    if (files.empty()) return;
    std::vector<std::string> names;
    std::vector<std::string> texts;
    for (const InputFile& file : files) {
      names.push_back(file.name);
      texts.push_back(file.text);
    }
    group.add_labelled_dimension({dimension, "", "path from the scenario"}, names);
    group.add_texts(quantity, {dimension}, texts);
  };
  add_files({"policies", "", "the policy files"}, "policy_file", inputs.policies);
  add_files({"tables", "", "the model's tables"}, "table_file", inputs.tables);
}

// Runs `action`, and turns HDF5's exceptions, which are no std::exception, into ones that are.
template <typename Action>
void while_writing(const std::filesystem::path& path, Action action) {
  errno = 0;
  try {
    action();
  } catch (const H5::Exception& error) {
    const std::string cause =
        errno != 0 ? std::generic_category().message(errno) : io::describe(error);
    throw std::runtime_error(fmt::format("cannot write {}: {}", in_quotes(path.string()), cause));
  }
}

}  // namespace

class ResultWriter::File {
 public:
  File(const std::filesystem::path& path, const Scenario& scenario, const Layout& layout,
       const FrozenInputs& inputs)
      : file_(io::open_hdf5(path, H5F_ACC_TRUNC)), replicates_(scenario.replicates) {
    for (const Policy& policy : scenario.policies) policies_.push_back(policy.name);
    io::write_attribute(file_, "program", "ktm");
    io::write_attribute(file_, "program_version", std::string(version()));
    io::write_attribute(file_, "libraries", library_versions());
    io::write_attribute(file_, "scenario", scenario.name);
    io::write_attribute(file_, "model", inputs.model);
    io::write_attribute(file_, "seed", std::to_string(scenario.seed));
    write_inputs(file_, inputs);
    add_summary(layout);
    add_monthly(layout);
    if (scenario.record_events) events_.emplace(file_, scenario.model.labels, points_, policies_);
  }

  void add(const Replicate& replicate) {
    if (replicate.index != written_ + batch_.size() || replicate.runs.size() != policies_.size()) {
      throw std::invalid_argument("replicates must come in order, each with every policy");
    }
    Replicate& kept = batch_.emplace_back(Replicate{replicate.index, replicate.warmup_years});
    for (const Run& run : replicate.runs) {
      if (events_) events_->add({0, kept.runs.size(), replicate.index}, run.events);
      kept.runs.push_back({run.metrics, run.series, {}});
    }
    if (batch_.size() * policies_.size() * run_values_ >= batch_values) write_batch();
  }

  void finish() {
    write_batch();
    if (written_ != replicates_) throw std::logic_error("the result file lacks replicates");
    file_.flush(H5F_SCOPE_GLOBAL);
    // Written last, so that its presence shows the file to be whole.
    io::write_attribute(file_, "format_version", std::to_string(result_format_version));
    file_.flush(H5F_SCOPE_GLOBAL);
  }

 private:
  NetcdfGroup group_of_runs(const std::string& name) {
    NetcdfGroup group(file_, name);
    group.add_labelled_dimension({"point", "", "point of the sweep"}, points_);
    group.add_labelled_dimension({"policy", "", "policy"}, policies_);
    group.add_counting_dimension({"replicate", "", "replicate"}, replicates_);
    return group;
  }

  void add_summary(const Layout& layout) {
    NetcdfGroup group = group_of_runs("summary");
    std::vector<std::string> labels;
    for (const Group& known : layout.groups) labels.push_back(known.label());
    group.add_labelled_dimension({"group", "", "part of the population"}, labels);
    group.add_labelled_dimension({"dimension", "", "what the compared groups differ by"},
                                 layout.dimensions);
    std::vector<std::string> names;
    for (const Metric& metric : layout.metrics) {
      metrics_.push_back(group.add_variable(
          metric, H5::PredType::IEEE_F64LE,
          {"point", "policy", "replicate", metric.by_dimension ? "dimension" : "group"}));
      names.push_back(metric.name);
      run_values_ += layout.width(metric);
    }
    io::write_attribute(group.group(), "metrics", names);
  }

  void add_monthly(const Layout& layout) {
    NetcdfGroup group = group_of_runs("monthly");
    group.add_counting_dimension(
        {"month", "months", "month since the start; 0 is the starting state"}, layout.months + 1);
    std::vector<std::string> names;
    for (const Quantity& series : layout.series) {
      series_.push_back(group.add_variable(series, H5::PredType::STD_I32LE,
                                           {"point", "policy", "replicate", "month"}));
      names.push_back(series.name);
      run_values_ += layout.months + 1;
    }
    io::write_attribute(group.group(), "series", names);
    warmup_years_.emplace(group.add_variable({"warmup_years", "years", "length of the warm-up"},
                                             H5::PredType::IEEE_F64LE, {"point", "replicate"}));
  }

  template <typename Value>
  void write_part(const std::vector<H5::DataSet>& datasets,
                  std::vector<std::vector<Value>> Run::*part, const H5::PredType& type) {
    for (std::size_t i = 0; i < datasets.size(); ++i) {
      std::vector<Value> values;
      for (std::size_t policy = 0; policy < policies_.size(); ++policy) {
        for (const Replicate& replicate : batch_) {
          const std::vector<Value>& row = (replicate.runs[policy].*part).at(i);
          values.insert(values.end(), row.begin(), row.end());
        }
      }
      const std::size_t width = values.size() / policies_.size() / batch_.size();
      io::write_box(datasets[i], values.data(), type, {0, 0, written_, 0},
                    {1, policies_.size(), batch_.size(), width});
    }
  }

  void write_batch() {
    if (batch_.empty()) return;
    write_part(metrics_, &Run::metrics, H5::PredType::NATIVE_DOUBLE);
    write_part(series_, &Run::series, H5::PredType::NATIVE_INT32);
    std::vector<double> years;
    for (const Replicate& replicate : batch_) years.push_back(replicate.warmup_years);
    io::write_box(warmup_years_.value(), years.data(), H5::PredType::NATIVE_DOUBLE, {0, written_},
                  {1, years.size()});
    written_ += batch_.size();
    batch_.clear();
  }

  H5::H5File file_;
  std::vector<std::string> points_{""};
  std::vector<std::string> policies_;
  std::size_t replicates_;
  std::vector<H5::DataSet> metrics_;
  std::vector<H5::DataSet> series_;
  std::optional<H5::DataSet> warmup_years_;
  std::optional<io::EventWriter> events_;
  std::vector<Replicate> batch_;
  std::size_t run_values_ = 0;
  std::size_t written_ = 0;
};

ResultWriter::ResultWriter(const std::filesystem::path& path, const Scenario& scenario,
                           const Layout& layout, const FrozenInputs& inputs)
    : path_(path) {
  while_writing(path_, [&] { file_ = std::make_unique<File>(path, scenario, layout, inputs); });
}

ResultWriter::~ResultWriter() = default;

void ResultWriter::add(const Replicate& replicate) {
  if (!file_) throw std::logic_error("the result file is finished");
  while_writing(path_, [&] { file_->add(replicate); });
}

void ResultWriter::finish() {
  if (!file_) return;
  while_writing(path_, [&] { file_->finish(); });
  file_.reset();
}

}  // namespace ktm
