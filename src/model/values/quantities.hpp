#pragma once

#include <string_view>

#include "ktm/model/model.hpp"

namespace ktm {

// The clock candidate.NAME is kept in the trait NAME_at_listing, since traits never change.
inline constexpr std::string_view at_listing_suffix = "_at_listing";

// The trait that holds the waiting time which a candidate brings along.
inline constexpr std::string_view waiting_credit_trait = "years_waiting_at_listing";

// What the model states of a variable such as donor.creatinine, or null.
const StatedQuantity* find_quantity(const Model& model, std::string_view variable);

bool is_clock(const Model& model, std::string_view variable);

// The model's definition of a variable, or null. A column may have taken its place.
const expr::Definition* find_definition(const Model& model, std::string_view variable);

}  // namespace ktm
