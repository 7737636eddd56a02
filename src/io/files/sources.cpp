#include "io/files/sources.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/files/staged_file.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {

namespace fs = std::filesystem;

namespace {

// Returns its name there. Different files of one name are numbered.
std::string add_frozen(std::string_view folder, const std::string& file, const std::string& content,
                       std::vector<InputFile>& frozen) {
  std::string name = fmt::format("{}/{}", folder, file);
  const auto namesake = [&] { return std::ranges::find(frozen, name, &InputFile::name); };
  for (int copy = 2; namesake() != frozen.end() && namesake()->text != content; ++copy) {
    name = fmt::format("{}/{}-{}", folder, copy, file);
  }
  if (namesake() == frozen.end()) frozen.push_back({name, content});
  return name;
}

// Makes the frozen paths start from a folder beside `tables`. False if there are none.
bool step_out_of_folder(Yaml& node) {
  bool names_a_file = !node.frozen_path.empty();
  if (names_a_file) node.frozen_path.insert(0, "../");
  for (Yaml& child : node.children) names_a_file = step_out_of_folder(child) || names_a_file;
  return names_a_file;
}

}  // namespace

bool is_file(const fs::path& path) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  return fs::exists(status) && !fs::is_directory(status);
}

fs::path path_from(const fs::path& base, std::string typed) {
  std::error_code ignored;
  if (!fs::exists(base / typed, ignored)) std::ranges::replace(typed, '\\', '/');
  return base / typed;
}

void write_named_files(const fs::path& folder, const FrozenInputs& inputs) {
  for (const auto& files : {inputs.policies, inputs.tables}) {
    for (const InputFile& file : files) write_new_file(folder / file.name, file.text);
  }
}

// An override has no lines, and its paths are taken from the working folder.
fs::path Sources::base_of(const Field& field) {
  return field.where().line == 0 ? fs::path() : fs::path(field.where().file).parent_path();
}

fs::path Sources::resolve(Bundle::Kind kind, const Field& field) {
  const Mention mention{base_of(field), field.text()};
  fs::path& path = resolved_[{kind, mention}];
  if (path.empty())
    path = bundle_.resolve(kind, mention.second, mention.first, field.where(), field.name());
  return path;
}

const std::string& Sources::text(const fs::path& path, std::size_t most_bytes) {
  auto found = texts_.find(path);
  if (found == texts_.end()) found = texts_.emplace(path, read_text_file(path, most_bytes)).first;
  return found->second;
}

Yaml Sources::yaml(const fs::path& path) {
  Yaml root = parse_yaml(text(path, most_yaml_bytes), path.string());
  check_format(Field(root));
  return root;
}

Table Sources::table(const Field& field, const std::vector<std::string>& expected_columns) {
  return {data(field, {expected_columns, most_table_bytes}), expected_columns};
}

Table Sources::hla_table(const Field& field, const std::vector<std::string>& expected_columns) {
  const fs::path path = resolve(Bundle::Kind::hla, field);
  table_paths_[{base_of(field), field.text()}] = path;
  Table found = table(field, expected_columns);
  if (path == bundle_.find(Bundle::Kind::hla, field.text()))
    field.node().resolved_path = field.text();
  return found;
}

TableText Sources::data(const Field& field, const TableRequest& request) {
  fs::path& path = table_paths_[{base_of(field), field.text()}];
  if (path.empty()) path = path_from(base_of(field), field.text());
  if (!read_tables_.contains(path) && !is_file(path)) {
    field.fail(fmt::format(
        "names the table {}, but there is no file {}; mend the name (it is taken from the "
        "folder of the file that gives it), or restore the table",
        in_quotes(field.text()), in_quotes(path.string())));
  }
  std::vector<ReadTable>& read = read_tables_[path];
  auto found = std::ranges::find_if(read, [&](const ReadTable& one) {
    return one.kept == request.kept && one.names == request.names;
  });
  if (found == read.end())
    found = read.insert(found, {request.kept, request.names, read_table_file(path, request)});
  const TableText& table = found->text;
  const std::string name = path.filename().string() + (table.is_converted ? ".csv" : "");
  remember(field, path, add_frozen("tables", name, *table.text, tables_));
  return table;
}

void Sources::freeze_tables_of_policy(const Field& field, Yaml file) {
  if (!step_out_of_folder(file)) return;
  std::string& frozen = field.node().frozen_path;
  frozen = add_frozen("policies", fs::path(frozen).filename().string(),
                      emit_yaml(file, &Yaml::frozen_path), policies_);
}

void Sources::keep(const std::string& name, const std::string& content) {
  add_frozen("tables", name, content, tables_);
}

Yaml Sources::bundled_yaml(Bundle::Kind kind, const Field& field, std::string_view folder,
                           std::vector<InputFile>& frozen) {
  const fs::path path = resolve(kind, field);
  Yaml root = yaml(path);
  remember(field, path, add_frozen(folder, path.filename().string(), texts_.at(path), frozen));
  if (path == bundle_.find(kind, field.text())) field.node().resolved_path = field.text();
  return root;
}

void Sources::remember(const Field& field, const fs::path& path, std::string frozen_name) {
  std::string& absolute = absolute_paths_[path];
  if (absolute.empty()) absolute = fs::weakly_canonical(fs::absolute(path)).string();
  field.node().resolved_path = absolute;
  field.node().frozen_path = std::move(frozen_name);
}

FrozenInputs Sources::freeze(const Yaml& scenario) const {
  return {.scenario = emit_yaml(scenario, &Yaml::frozen_path),
          .policies = policies_,
          .tables = tables_};
}

std::vector<fs::path> Sources::files() const {
  std::vector<fs::path> paths;
  for (const auto& [path, content] : texts_) paths.push_back(path);
  for (const auto& [path, tables] : read_tables_) paths.push_back(path);
  std::ranges::sort(paths);
  return paths;
}

}  // namespace ktm::io
