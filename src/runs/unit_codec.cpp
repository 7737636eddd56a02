#include "runs/unit_codec.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <tuple>

#include "ktm/core/version.hpp"

namespace ktm::runs {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8);

template <typename Value, typename Type>
concept Is = std::same_as<std::remove_const_t<Value>, Type>;

// The stored members of each struct, in order, for both writing and reading.
auto members(Is<Unit> auto& of) { return std::tie(of.point, of.replicate); }
auto members(Is<Shard> auto& of) { return std::tie(of.index, of.count); }
auto members(Is<Group> auto& of) { return std::tie(of.by, of.level); }
auto members(Is<Quantity> auto& of) { return std::tie(of.name, of.units, of.long_name); }
auto members(Is<Metric> auto& of) {
  return std::tie(of.name, of.units, of.long_name, of.by_dimension, of.better);
}
auto members(Is<Headline> auto& of) { return std::tie(of.metric, of.title, of.short_title); }
auto members(Is<Layout> auto& of) {
  return std::tie(of.groups, of.dimensions, of.metrics, of.series, of.months, of.headlines);
}
auto members(Is<InputFile> auto& of) { return std::tie(of.name, of.text); }
auto members(Is<FrozenInputs> auto& of) {
  return std::tie(of.model, of.model_notes, of.scenario, of.policies, of.tables);
}
auto members(Is<SweepDesign> auto& of) {
  return std::tie(of.keys, of.labels, of.settings, of.listed_keys, of.draws);
}
auto members(Is<io::StoredColumn> auto& of) { return std::tie(of.quantity, of.real, of.labels); }
auto members(Is<io::StoredTable> auto& of) { return std::tie(of.name, of.columns); }
auto members(Is<io::ResultHeader> auto& of) {
  return std::tie(of.program_version, of.libraries, of.scenario, of.seed, of.inputs, of.layout,
                  of.sweep, of.policies, of.replicates, of.events);
}
auto members(Is<Manifest> auto& of) { return std::tie(of.header, of.shard, of.overwrites); }
auto members(Is<io::StoredRun> auto& of) { return std::tie(of.metrics, of.series, of.events); }
auto members(Is<io::StoredUnit> auto& of) { return std::tie(of.unit, of.warmup_years, of.runs); }

template <typename Value>
concept Number = std::is_arithmetic_v<Value> || std::is_enum_v<Value>;

// Whether the value comes back from an integer bit for bit, which NaN and -0 do not.
template <typename Narrow>
bool fits(double value) {
  return value >= std::numeric_limits<Narrow>::min() &&
         value <= std::numeric_limits<Narrow>::max() &&
         std::bit_cast<std::uint64_t>(static_cast<double>(static_cast<Narrow>(value))) ==
             std::bit_cast<std::uint64_t>(value);
}

class Encoder {
 public:
  template <typename Value>
  static std::string bytes_of(const Value& value) {
    Encoder encoder;
    encoder.put(value);
    return std::move(encoder.bytes_);
  }

 private:
  template <typename Value>
  void put(const Value& value) {
    if constexpr (Number<Value>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      std::apply([this](const auto&... member) { (this->put(member), ...); }, members(value));
    }
  }

  template <typename Value>
  void put(const std::optional<Value>& value) {
    put(value.has_value());
    if (value) put(*value);
  }

  void put(const std::string& text) {
    put(text.size());
    bytes_ += text;
  }

  template <typename Value>
  void put(const std::vector<Value>& values) {
    put(values.size());
    for (const Value& value : values) put(value);
  }

  // Most columns are counts or categories, so each takes the narrowest type that holds it.
  template <Number Value>
  void put(const std::vector<Value>& values) {
    if (std::ranges::all_of(values, fits<std::int8_t>)) return put_as<std::int8_t>(values);
    if (std::ranges::all_of(values, fits<std::int32_t>)) return put_as<std::int32_t>(values);
    put_as<double>(values);
  }

  template <typename Stored, typename Value>
  void put_as(const std::vector<Value>& values) {
    put(static_cast<std::uint8_t>(sizeof(Stored)));
    put(values.size());
    std::size_t at = bytes_.size();
    bytes_.resize(at + values.size() * sizeof(Stored));
    for (const Value value : values) {
      const auto stored = static_cast<Stored>(value);
      std::memcpy(&bytes_[at], &stored, sizeof stored);
      at += sizeof stored;
    }
  }

  std::string bytes_;
};

class Decoder {
 public:
  // Reads a value from the start of the bytes.
  template <typename Value>
  static Value first_of(std::string_view bytes) {
    return Decoder(bytes).next<Value>();
  }

 private:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  template <typename Value>
  Value next() {
    Value value{};
    get(value);
    return value;
  }

  std::string_view take(std::size_t count, std::size_t size = 1) {
    if (count > rest_.size() / size) throw Damage("a record ends too soon");
    const std::string_view taken = rest_.substr(0, count * size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  template <typename Value>
  void get(Value& value) {
    if constexpr (Number<Value>) {
      std::memcpy(&value, take(sizeof value).data(), sizeof value);
    } else {
      std::apply([this](auto&... member) { (this->get(member), ...); }, members(value));
    }
  }

  void get(bool& value) { value = next<std::uint8_t>() != 0; }
  void get(std::string& text) { text = take(next<std::size_t>()); }

  template <typename Value>
  void get(std::optional<Value>& value) {
    if (next<bool>()) value = next<Value>();
  }

  template <typename Value>
  void get(std::vector<Value>& values) {
    values.clear();
    for (auto count = next<std::size_t>(); count > 0; --count) get(values.emplace_back());
  }

  template <Number Value>
  void get(std::vector<Value>& values) {
    const auto size = next<std::uint8_t>();
    if (size == sizeof(std::int8_t)) return get_as<std::int8_t>(values);
    if (size == sizeof(std::int32_t)) return get_as<std::int32_t>(values);
    get_as<double>(values);
  }

  template <typename Stored, typename Value>
  void get_as(std::vector<Value>& values) {
    const std::string_view bytes = take(next<std::size_t>(), sizeof(Stored));
    values.resize(bytes.size() / sizeof(Stored));
    for (std::size_t i = 0; i < values.size(); ++i) {
      Stored stored{};
      std::memcpy(&stored, &bytes[i * sizeof stored], sizeof stored);
      values[i] = static_cast<Value>(+stored);
    }
  }

  std::string_view rest_;
};

}  // namespace

std::string encode(const Manifest& manifest) { return Encoder::bytes_of(manifest); }

std::string encode(const io::StoredUnit& unit) { return Encoder::bytes_of(unit); }

Manifest decode_manifest(std::string_view bytes) {
  const auto written_by = Decoder::first_of<std::string>(bytes);
  if (written_by != version()) return {{.program_version = written_by}};
  return Decoder::first_of<Manifest>(bytes);
}

io::StoredUnit decode_unit(std::string_view bytes) {
  return Decoder::first_of<io::StoredUnit>(bytes);
}

Unit decode_unit_key(std::string_view bytes) { return Decoder::first_of<Unit>(bytes); }

}  // namespace ktm::runs
