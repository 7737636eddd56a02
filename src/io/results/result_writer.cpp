#include "io/results/result_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <optional>
#include <stdexcept>
#include <system_error>

#include "core/text.hpp"
#include "io/results/event_writer.hpp"
#include "io/results/netcdf.hpp"
#include "ktm/io/result_file.hpp"

namespace ktm {
namespace {

using io::NetcdfGroup;
using io::StoredRun;
using io::StoredUnit;

void write_sweep(const H5::Group& root, const SweepDesign& sweep) {
  NetcdfGroup group(root, "sweep");
  group.add_labelled_dimension({"point", "", "point of the sweep"}, sweep.labels);
  group.add_labelled_dimension({"key", "", "key path in the scenario"}, sweep.keys);
  group.add_texts({"setting", "", "the key's value, as YAML"}, {"point", "key"}, sweep.settings);
  std::vector<double> values;
  for (const std::string& text : sweep.settings)
    values.push_back(parse_number(text).value_or(std::numeric_limits<double>::quiet_NaN()));
  group
      .add_variable({"value", "", "the key's value, where that is a number"},
                    H5::PredType::IEEE_F64LE, {"point", "key"})
      .write(values.data(), H5::PredType::NATIVE_DOUBLE);
  const char* const drawn = sweep.listed_keys == 0 ? "latin-hypercube" : "both";
  io::write_attribute(group.group(), "design", sweep.draws == 0 ? "grid" : drawn);
  io::write_attribute(group.group(), "listed_keys", std::to_string(sweep.listed_keys));
  io::write_attribute(group.group(), "draws", std::to_string(sweep.draws));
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
  add_files({"tables", "", "the model's tables, and replayed files"}, "table_file", inputs.tables);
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

class OpenResult {
 public:
  OpenResult(const std::filesystem::path& path, io::ResultHeader header)
      : header_(std::move(header)), file_(path) {
    io::write_attribute(file_, "program", "ktm");
    io::write_attribute(file_, "program_version", header_.program_version);
    io::write_attribute(file_, "libraries", header_.libraries);
    io::write_attribute(file_, "scenario", header_.scenario);
    io::write_attribute(file_, "model", header_.inputs.model);
    io::write_attribute(file_, "seed", std::to_string(header_.seed));
    write_inputs(file_, header_.inputs);
    if (!header_.sweep.keys.empty()) write_sweep(file_, header_.sweep);
    add_summary(header_.layout);
    add_monthly(header_.layout);
    if (!header_.events.empty()) events_.emplace(file_, header_);
  }

  void add(StoredUnit stored) {
    const Unit unit = stored.unit;
    if (unit != header_.unit_at(added_++) || stored.runs.size() != header_.policies.size()) {
      throw std::invalid_argument("replicates must come in order, each with every policy");
    }
    if (events_) events_->add(stored);
    for (StoredRun& run : stored.runs) run.events.clear();
    batch_.push_back(std::move(stored));
    if (unit.replicate + 1 == header_.replicates || batch_.size() == header_.units_in_a_batch())
      write_batch();
  }

  void finish(const Outcome& outcome) {
    if (added_ != header_.units()) throw std::logic_error("the result file lacks replicates");
    if (events_) events_->finish();
    if (outcome.width) {
      io::write_attribute(file_, "stop_met", outcome.rule_met ? "true" : "false");
      io::write_attribute(file_, "stop_width", fmt::format("{}", *outcome.width));
    }
    file_.flush(H5F_SCOPE_GLOBAL);
    // Written last, so that its presence shows the file to be whole.
    io::write_attribute(file_, "format_version", std::to_string(result_format_version));
    file_.flush(H5F_SCOPE_GLOBAL);
  }

 private:
  NetcdfGroup group_of_runs(const std::string& name) {
    NetcdfGroup group(file_, name);
    group.add_labelled_dimension({"point", "", "point of the sweep"}, header_.sweep.labels);
    group.add_labelled_dimension({"policy", "", "policy"}, header_.policies);
    group.add_counting_dimension({"replicate", "", "replicate"}, header_.replicates);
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
      io::write_attribute(metrics_.back(), "better",
                          io::better_labels()[static_cast<std::size_t>(metric.better)]);
      names.push_back(metric.name);
    }
    for (const auto& [attribute, member] : io::headline_attributes) {
      std::vector<std::string> texts;
      for (const Headline& headline : layout.headlines) texts.push_back(headline.*member);
      io::write_attribute(group.group(), attribute, texts);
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
      if (std::ranges::count(header_.sweep.keys, "years") > 0)
        io::mark_missing(series_.back(), io::after_the_end);
      names.push_back(series.name);
    }
    io::write_attribute(group.group(), "series", names);
    warmup_years_.emplace(group.add_variable({"warmup_years", "years", "length of the warm-up"},
                                             H5::PredType::IEEE_F64LE, {"point", "replicate"}));
  }

  template <typename Value>
  void write_part(const std::vector<H5::DataSet>& datasets,
                  std::vector<std::vector<Value>> StoredRun::*part, const H5::PredType& type) {
    const Unit first = batch_.front().unit;
    const std::size_t policies = header_.policies.size();
    for (std::size_t i = 0; i < datasets.size(); ++i) {
      std::vector<Value> values;
      for (std::size_t policy = 0; policy < policies; ++policy) {
        for (const StoredUnit& stored : batch_) {
          const std::vector<Value>& row = (stored.runs[policy].*part).at(i);
          values.insert(values.end(), row.begin(), row.end());
        }
      }
      const std::size_t width = values.size() / policies / batch_.size();
      io::write_box(datasets[i], values.data(), type, {first.point, 0, first.replicate, 0},
                    {1, policies, batch_.size(), width});
    }
  }

  // A batch lies within one point.
  void write_batch() {
    write_part(metrics_, &StoredRun::metrics, H5::PredType::NATIVE_DOUBLE);
    write_part(series_, &StoredRun::series, H5::PredType::NATIVE_INT32);
    std::vector<double> years;
    for (const StoredUnit& stored : batch_) years.push_back(stored.warmup_years);
    const Unit first = batch_.front().unit;
    io::write_box(warmup_years_.value(), years.data(), H5::PredType::NATIVE_DOUBLE,
                  {first.point, first.replicate}, {1, years.size()});
    batch_.clear();
  }

  io::ResultHeader header_;
  io::NewHdf5File file_;
  std::vector<H5::DataSet> metrics_;
  std::vector<H5::DataSet> series_;
  std::optional<H5::DataSet> warmup_years_;
  std::optional<io::EventWriter> events_;
  std::vector<StoredUnit> batch_;
  std::size_t added_ = 0;
};

}  // namespace

void io::write_result(const std::filesystem::path& path, const ResultHeader& header,
                      const Outcome& outcome, const std::function<StoredUnit(Unit)>& unit_at) {
  while_writing(path, [&] {
    OpenResult file(path, header);
    for (std::size_t number = 0; number < header.units(); ++number)
      file.add(unit_at(header.unit_at(number)));
    file.finish(outcome);
  });
}

class ResultWriter::File : public OpenResult {
 public:
  File(const std::filesystem::path& path, const io::ResultHeader& header)
      : OpenResult(path, header), pack_(header) {}

  void add_replicate(const Replicate& replicate) { add(pack_(replicate)); }

 private:
  io::UnitPacker pack_;
};

ResultWriter::ResultWriter(const std::filesystem::path& path, const Scenario& scenario,
                           const Layout& layout, const FrozenInputs& inputs)
    : path_(path) {
  const Sweep& sweep = scenario.sweep;
  const Labels labels =
      sweep.scenario_at ? sweep.scenario_at(0).model.labels : scenario.model.labels;
  while_writing(path_, [&] {
    file_ = std::make_unique<File>(path, io::make_header(scenario, layout, labels, inputs));
  });
}

ResultWriter::~ResultWriter() = default;

void ResultWriter::add(const Replicate& replicate) {
  if (!file_) throw std::logic_error("the result file is finished");
  while_writing(path_, [&] { file_->add_replicate(replicate); });
}

void ResultWriter::finish() {
  if (!file_) return;
  while_writing(path_, [&] { file_->finish({}); });
  file_.reset();
}

}  // namespace ktm
