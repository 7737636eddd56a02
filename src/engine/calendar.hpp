#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <tuple>
#include <vector>

#include "match/waitlist.hpp"

namespace ktm {

// Something due during a patient's present stay. It is void once the patient's stamp has moved on.
struct Event {
  double month = 0;
  Handle patient = 0;
  std::uint32_t stamp = 0;
};

// Future events, filed by month. Only the open month is put in order, so the cost of an event
// does not grow with the population.
class Calendar {
 public:
  explicit Calendar(std::size_t horizon_months) : horizon_(static_cast<double>(horizon_months)) {}

  void schedule(const Event& event) {
    if (event.month >= horizon_) return;
    const auto month = static_cast<std::size_t>(event.month);
    if (month < next_month_) {
      late_.push_back(event);
      std::ranges::push_heap(late_, later);
      return;
    }
    if (month >= months_.size()) months_.resize(month + 1);
    months_[month].push_back(event);
  }

  // Call when the open month has no events left.
  void open_next_month() {
    if (next_month_ < months_.size()) open_ = std::move(months_[next_month_]);
    std::ranges::sort(open_, later);
    ++next_month_;
  }

  // The time of the open month's next event, or infinity.
  double next_time() const {
    if (is_late_next()) return late_.front().month;
    return open_.empty() ? std::numeric_limits<double>::infinity() : open_.back().month;
  }

  // Whose event comes about so many after the next, if there is one.
  Handle patient_ahead(std::size_t events) const {
    return events < open_.size() ? open_[open_.size() - 1 - events].patient : 0;
  }

  Event take_next() {
    const bool is_late = is_late_next();
    if (is_late) std::ranges::pop_heap(late_, later);
    std::vector<Event>& events = is_late ? late_ : open_;
    const Event event = events.back();
    events.pop_back();
    return event;
  }

 private:
  static constexpr auto later = [](const Event& a, const Event& b) {
    return std::tie(a.month, a.patient) > std::tie(b.month, b.patient);
  };

  bool is_late_next() const {
    return !late_.empty() && (open_.empty() || later(open_.back(), late_.front()));
  }

  double horizon_;
  std::size_t next_month_ = 0;
  std::vector<std::vector<Event>> months_;
  std::vector<Event> open_;  // the first last
  std::vector<Event> late_;  // those scheduled since their month opened, as a heap
};

}  // namespace ktm
