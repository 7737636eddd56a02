#pragma once

#include <filesystem>

#include "ktm/study/search.hpp"

namespace ktm::io {

// Adds the group /optimize to the result file of a search's finalists.
void add_judgement(const std::filesystem::path& path, const Search& search,
                   const Shortlist& shortlist, const Judgement& judgement,
                   const std::string& chosen_policy_file);

}  // namespace ktm::io
