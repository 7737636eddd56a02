#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ktm {

// A place in a user's file. Lines and columns count from 1; 0 means unknown.
struct Location {
  std::string file;
  int line = 0;
  int column = 0;
};

// A mistake that the user can mend. The message gives the place, the cause and the remedy.
class UserError : public std::runtime_error {
 public:
  explicit UserError(const std::string& message);
  UserError(const Location& where, const std::string& message);
};

std::string to_string(const Location& where);

// A user's text made fit for a one-line message: quoted, shortened, control characters escaped.
std::string in_quotes(std::string_view text);

// "did you mean 'x'?" when a valid word is close to the wrong one, or else the list of valid words.
std::string suggest(std::string_view wrong, std::span<const std::string> valid);

}  // namespace ktm
