#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "io/files/sources.hpp"
#include "ktm/io/load.hpp"

namespace ktm {
namespace {

namespace fs = std::filesystem;
const char* word_for(Bundle::Kind kind) {
  if (kind == Bundle::Kind::scenario) return "scenario";
  if (kind == Bundle::Kind::columns) return "column profile";
  if (kind == Bundle::Kind::hla) return "HLA table";
  return kind == Bundle::Kind::model ? "model" : "policy";
}

std::optional<fs::path> file_at(Bundle::Kind kind, const fs::path& path) {
  if (kind == Bundle::Kind::model && io::is_file(path / "model.yaml")) return path / "model.yaml";
  if (io::is_file(path)) return path;
  return std::nullopt;
}

}  // namespace

Bundle Bundle::locate(const fs::path& fallback) {
  std::error_code ignored;
  const auto holds_bundle = [&](const fs::path& root) {
    return !root.empty() && fs::is_directory(root / "models" / "policies", ignored);
  };
  Bundle bundle;
  const char* const chosen = std::getenv("KTM_DATA_DIR");  // NOLINT(concurrency-mt-unsafe)
  const fs::path beside =
      fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path() / "share" / "ktm";
  if (chosen != nullptr && *chosen != '\0') {
    if (!holds_bundle(chosen)) {
      throw UserError(fmt::format(
          "KTM_DATA_DIR is {}, which has no models/policies; unset it, or name the folder "
          "that holds models/ and scenarios/",
          in_quotes(chosen)));
    }
    bundle.root_ = chosen;
  } else if (holds_bundle(beside)) {
    bundle.root_ = beside;
  } else if (holds_bundle(fallback)) {
    bundle.root_ = fallback;
  }
  return bundle;
}

fs::path Bundle::folder(Kind kind) const {
  if (kind == Kind::scenario) return root_ / "scenarios";
  if (kind == Kind::columns) return root_ / "models" / "columns";
  if (kind == Kind::hla) return root_ / "models" / "hla";
  return kind == Kind::model ? root_ / "models" : root_ / "models" / "policies";
}

std::vector<std::string> Bundle::names(Kind kind) const {
  std::vector<std::string> result;
  if (root_.empty()) return result;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder(kind), ignored)) {
    const fs::path name = kind == Kind::model ? entry.path().filename() : entry.path().stem();
    if (find(kind, name.string())) result.push_back(name.string());
  }
  std::ranges::sort(result);
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

std::optional<fs::path> Bundle::find(Kind kind, const std::string& name) const {
  if (root_.empty() || name.find('/') != std::string::npos) return std::nullopt;
  if (kind == Kind::hla) return file_at(kind, folder(kind) / (name + ".csv"));
  return file_at(kind,
                 folder(kind) / (kind == Kind::model ? name + "/model.yaml" : name + ".yaml"));
}

fs::path Bundle::resolve(Kind kind, const std::string& name_or_path, const fs::path& base,
                         const Location& where, const std::string& what) const {
  const fs::path path = io::path_from(base, name_or_path);
  if (auto file = file_at(kind, path)) return *file;
  if (auto file = find(kind, name_or_path)) return *file;
  if (auto file = file_at(kind, path.string() + ".yaml")) return *file;
  const std::string lacking =
      in_quotes((kind == Kind::model ? path / "model.yaml" : path).string());
  const std::string remedy =
      root_.empty() ? "the bundled files were not found either; set KTM_DATA_DIR to their folder"
                    : fmt::format("mend the path, or name a bundled {}: {}", word_for(kind),
                                  suggest(fs::path(name_or_path).stem().string(), names(kind)));
  throw UserError(where, fmt::format("{} is {}, but there is no file {}; {}", what,
                                     in_quotes(name_or_path), lacking, remedy));
}

}  // namespace ktm
