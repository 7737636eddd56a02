#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "io/formats/table_file.hpp"
#include "io/text/field.hpp"
#include "io/text/table.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

inline constexpr std::size_t most_table_bytes = 16U << 20U;

// Anything that exists and is not a folder.
bool is_file(const std::filesystem::path& path);

// A path as typed in a file, perhaps on Windows, taken from that file's folder.
std::filesystem::path path_from(const std::filesystem::path& base, std::string typed);

// Writes the policies and tables where the frozen scenario, put in this folder, looks for them.
void write_named_files(const std::filesystem::path& folder, const FrozenInputs& inputs);

// Opens the files that a scenario names, and keeps what it read, so that a result can hold
// exactly the inputs that made it. No file is looked for or read twice, so a study is not changed
// by what happens to its files while it runs.
class Sources {
 public:
  explicit Sources(Bundle bundle) : bundle_(std::move(bundle)) {}

  // The folder from which a path in this field is taken.
  static std::filesystem::path base_of(const Field& field);

  std::filesystem::path resolve(Bundle::Kind kind, const Field& field);
  const std::string& text(const std::filesystem::path& path, std::size_t most_bytes);
  Yaml yaml(const std::filesystem::path& path);

  // These read the file that the field names, and freeze it.
  Table table(const Field& field, const std::vector<std::string>& expected_columns);
  Table hla_table(const Field& field, const std::vector<std::string>& expected_columns);
  Yaml policy(const Field& field) {
    return bundled_yaml(Bundle::Kind::policy, field, "policies", policies_);
  }
  Yaml profile(const Field& field) {
    return bundled_yaml(Bundle::Kind::columns, field, "tables", tables_);
  }
  TableText data(const Field& field, const TableRequest& request);

  // Once the `file` that `policy` gave for this field has been read. If it names tables, it is
  // frozen again with the paths at which they are frozen.
  void freeze_tables_of_policy(const Field& field, Yaml file);

  // Freezes a table that was made from the inputs.
  void keep(const std::string& name, const std::string& content);

  FrozenInputs freeze(const Yaml& scenario) const;
  std::vector<std::filesystem::path> files() const;

 private:
  Yaml bundled_yaml(Bundle::Kind kind, const Field& field, std::string_view folder,
                    std::vector<InputFile>& frozen);
  void remember(const Field& field, const std::filesystem::path& path, std::string frozen_name);

  // One file may be read for different columns, as when it holds both candidates and donors.
  struct ReadTable {
    std::vector<std::string> kept;
    ColumnNames names;
    TableText text;
  };

  // A name as it was typed, with the folder that it is taken from.
  using Mention = std::pair<std::filesystem::path, std::string>;

  Bundle bundle_;
  std::map<std::pair<Bundle::Kind, Mention>, std::filesystem::path> resolved_;
  std::map<Mention, std::filesystem::path> table_paths_;
  std::map<std::filesystem::path, std::string> absolute_paths_;
  std::map<std::filesystem::path, std::string> texts_;
  std::map<std::filesystem::path, std::vector<ReadTable>> read_tables_;
  std::vector<InputFile> policies_;
  std::vector<InputFile> tables_;
};

}  // namespace ktm::io
