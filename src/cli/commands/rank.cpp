#include <fmt/format.h>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "cli/format/text_table.hpp"
#include "engine/ranking.hpp"
#include "io/scenario/ranking_reader.hpp"
#include "study/fluid_tables.hpp"

namespace ktm::cli {
namespace {

io::RankingRequest ranking_request_from(const Arguments& arguments) {
  io::RankingRequest request{arguments.find("--model").value_or("us-1995"),
                             arguments["--policy"],
                             arguments.all("--set"),
                             arguments["--candidates"],
                             arguments["--donors"],
                             arguments.find("--antibodies"),
                             arguments.find("--status")};
  if (const auto profile = arguments.find("--columns"))
    request.profile = io::load_column_profile(*profile);
  io::DateFormat& format = request.profile.format.dates;
  if (const auto dates = arguments.find("--dates"))
    format = io::read_date_format(*dates, {}, "--dates");
  if (const auto date = arguments.find("--date"))
    request.day = io::read_date(*date, format, {}, "--date");
  return request;
}

std::string tier_name(const Policy& policy, std::size_t tier) {
  return policy.tiers.empty() ? "all" : policy.tiers[tier].name;
}

std::string csv_header(const Policy& policy) {
  std::string text = "donor,rank,candidate,tier,points";
  for (const PointsTerm& term : policy.points) text += "," + csv_text(term.name);
  return text + "\n";
}

std::string csv_rows(const io::RankingInputs& inputs, std::size_t donor,
                     std::span<const Ranked> places) {
  std::string text;
  for (std::size_t rank = 1; const Ranked& place : places) {
    // Adding 0 turns -0 into 0.
    text +=
        fmt::format("{},{},{},{},{}", io::csv_id(inputs.donor_ids[donor]), rank++,
                    io::csv_id(inputs.candidate_ids[place.candidate]),
                    csv_text(tier_name(inputs.policy, place.tier)), csv_number(place.points + 0));
    for (const double term : place.terms) text += "," + csv_number(term + 0);
    text += '\n';
  }
  return text;
}

std::string table_of(const io::RankingInputs& inputs, std::size_t donor,
                     std::span<const Ranked> places) {
  const Donor& who = inputs.donors[donor];
  std::string type = blood_type_labels()[static_cast<std::size_t>(who.blood_type)];
  if (who.a2) type.insert(1, "2");
  const std::string title = fmt::format("Donor {}, type {}", inputs.donor_ids[donor], type);
  if (places.empty()) return title + ": nobody may get an offer\n\n";
  TextTable table{{{"rank", "candidate", "tier", "points"}}, 3};
  for (const PointsTerm& term : inputs.policy.points) table.rows.front().push_back(term.name);
  for (const Ranked& place : places) {
    std::vector<std::string> row{
        std::to_string(table.rows.size()), inputs.candidate_ids[place.candidate],
        tier_name(inputs.policy, place.tier), fmt::format("{:.4f}", place.points + 0)};
    for (const double term : place.terms) row.push_back(fmt::format("{:.4f}", term + 0));
    table.rows.push_back(std::move(row));
  }
  return fmt::format("{}\n{}\n", title, format_table(table, output_width()));
}

void rank(const Arguments& arguments) {
  const bool csv = arguments.has("--csv");
  const std::size_t most =
      io::read_count(arguments.find("--top").value_or(std::to_string(io::most_rows)), 1,
                     io::most_rows, {}, "--top");
  const io::RankingRequest request = ranking_request_from(arguments);
  LoadedScenario loaded = io::load_ranking_scenario(request);
  loaded.scenario = FluidTables().settled(std::move(loaded.scenario));
  const io::RankingInputs inputs = io::read_ranking(request, loaded);
  const MatchPolicy policy(inputs.policy, inputs.model);

  // Held back, so that a fault in a later donor's run seldom leaves half an answer.
  constexpr std::size_t most_held = 64U << 20U;
  std::string text = csv ? csv_header(inputs.policy) : "";
  std::vector<std::size_t> unmatched;
  rank_for_each(policy, inputs.model.labels, inputs.candidates, inputs.donors, most,
                [&](std::size_t donor, std::span<const Ranked> places) {
                  if (places.empty()) unmatched.push_back(donor);
                  text += csv ? csv_rows(inputs, donor, places) : table_of(inputs, donor, places);
                  if (text.size() > most_held) print(std::exchange(text, {}));
                });
  print(text);
  log_notes(inputs.notes);
  if (csv && !unmatched.empty()) {
    log_notes({fmt::format("no row, since nobody may get an offer: {} of {} donors, the first {}",
                           unmatched.size(), inputs.donors.size(),
                           in_quotes(inputs.donor_ids[unmatched.front()]))});
  }
}

}  // namespace

Command rank_command() {
  using Kind = Option::Kind;
  return {
      "rank",
      "Show a policy's match run for each donor in a file, against the candidates in another",
      {{"--policy", Kind::required_value, "POLICY", "A YAML file, or a name from 'ktm list'"},
       {"--candidates", Kind::required_value, "CSV",
        "The list: id, blood_type and what the policy reads"},
       {"--donors", Kind::required_value, "CSV", "The donors, likewise"},
       {"--columns", Kind::value, "PROFILE",
        "A column profile, which says how the files' columns become ours"},
       {"--model", Kind::value, "MODEL",
        "Gives the groups, definitions and Cox index (default: us-1995)"},
       {"--set", Kind::repeated, "NAME=VALUE", "Change a parameter of the policy; may be repeated"},
       {"--antibodies", Kind::value, "CSV", "Unacceptable antigens: id, unacceptable; or none"},
       {"--status", Kind::value, "CSV", "Dated changes: id, date, status, cpra"},
       {"--date", Kind::value, "DATE", "The day of every match run (default: each donor's own)"},
       {"--dates", Kind::value, "FORMAT",
        "Where the files leave doubt: DD/MM/YYYY, MM/DD/YY, or sas or excel for day numbers"},
       {"--top", Kind::value, "N", "Show only the first N of each match run"},
       {"--csv", Kind::flag, "", "Print CSV, at full precision"}},
      {"ktm rank --policy unos-1995 --candidates list.csv --donors donors.csv --top 5",
       "ktm rank --policy fcft --candidates candidates.csv --donors donors.csv --columns histoc "
       "--csv",
       "ktm rank --policy kas250 --model us-2024 --candidates list.csv --donors donors.csv"},
      rank};
}

}  // namespace ktm::cli
