#include "io/formats/file_bytes.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <stdexcept>

#include "io/text/file_kinds.hpp"
#include "io/text/text_file.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t piece_bytes = 1U << 18U;

// The last four bytes, the lowest first.
std::uint32_t size_in_gzip_trailer(const std::filesystem::path& path) {
  std::ifstream stream(path, std::ios::binary);
  stream.seekg(-4, std::ios::end);
  std::uint32_t size = 0;
  for (unsigned shift = 0; shift < 32; shift += 8)
    size |= (static_cast<std::uint32_t>(stream.get()) & 0xFFU) << shift;
  return size;
}

}  // namespace

// A gzip file may be several of them, end to end.
class FileBytes::Gzip {
 public:
  explicit Gzip(std::string first_input) {
    constexpr int with_gzip_header = 16;
    if (inflateInit2(&stream_, MAX_WBITS + with_gzip_header) != Z_OK) throw std::bad_alloc();
    give(std::move(first_input));
  }
  Gzip(const Gzip&) = delete;
  Gzip(Gzip&&) = delete;
  Gzip& operator=(const Gzip&) = delete;
  Gzip& operator=(Gzip&&) = delete;
  ~Gzip() { inflateEnd(&stream_); }

  bool needs_input() const { return stream_.avail_in == 0; }
  bool is_complete() const { return is_complete_; }
  std::uint64_t consumed() const { return given_ - stream_.avail_in; }

  void give(std::string input) {
    input_ = std::move(input);
    given_ += input_.size();
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(input_.size());
  }

  // Returns how many bytes it wrote, or nothing if the data are damaged.
  std::optional<std::size_t> unpack(char* output, std::size_t room) {
    // Tapes and some archivers pad the file with zeros.
    for (; is_complete_ && !needs_input() && *stream_.next_in == 0; --stream_.avail_in)
      ++stream_.next_in;
    if (is_complete_ && needs_input()) return 0;
    if (is_complete_) inflateReset(&stream_);
    stream_.next_out = reinterpret_cast<Bytef*>(output);
    stream_.avail_out = static_cast<uInt>(room);
    const int outcome = inflate(&stream_, Z_NO_FLUSH);
    is_complete_ = outcome == Z_STREAM_END;
    if (outcome != Z_OK && !is_complete_) return std::nullopt;
    return room - stream_.avail_out;
  }

 private:
  z_stream stream_{};
  std::string input_;
  std::uint64_t given_ = 0;
  bool is_complete_ = false;
};

FileBytes::FileBytes(const std::filesystem::path& path)
    : name_(path.string()), stream_(open_file(path)) {
  std::error_code error;
  if (const std::uintmax_t size = std::filesystem::file_size(path, error); !error) size_ = size;
  piece_ = read_piece();
  if (!is_gzip(piece_)) return;
  if (size_) stated_size_ = size_in_gzip_trailer(path);
  gzip_ = std::make_unique<Gzip>(std::move(piece_));
  piece_ = unpack_piece();
}

FileBytes::~FileBytes() = default;

std::string FileBytes::read_piece() {
  std::string piece(piece_bytes, '\0');
  stream_.read(piece.data(), piece_bytes);
  if (stream_.bad()) throw std::runtime_error(name_ + ": reading failed");
  piece.resize(static_cast<std::size_t>(stream_.gcount()));
  return piece;
}

std::string FileBytes::unpack_piece() {
  std::string piece(piece_bytes, '\0');
  std::size_t filled = 0;
  while (filled < piece.size()) {
    if (gzip_->needs_input()) gzip_->give(read_piece());
    if (gzip_->needs_input() && gzip_->is_complete()) break;
    const auto written = gzip_->unpack(&piece[filled], piece.size() - filled);
    if (!written) throw UserError({name_}, "this gzip file is damaged or cut short; get it again");
    filled += *written;
  }
  piece.resize(filled);
  return piece;
}

// So that a packed file need not be unpacked up to the limit, its size is forecast from the part
// that is done. The forecast is believed where the size in the trailer confirms it. Otherwise the
// file may have several members, or be cut short, and half of the forecast is taken.
std::uint64_t FileBytes::least_size() const {
  constexpr std::uint64_t enough_to_forecast = 16U << 20U;
  constexpr double trailer_period = 0x1p32;
  constexpr double tolerance = 0.05;
  const std::uint64_t done = taken_ + piece_.size();
  if (!gzip_) return std::max(done, size_.value_or(0));
  if (!size_ || done < enough_to_forecast) return done;
  const double forecast = static_cast<double>(done) * static_cast<double>(*size_) /
                          static_cast<double>(gzip_->consumed());
  const double stated =
      stated_size_ + trailer_period * std::round((forecast - stated_size_) / trailer_period);
  const bool is_confirmed = std::abs(stated - forecast) < tolerance * forecast;
  return std::max(done, static_cast<std::uint64_t>(is_confirmed ? stated : forecast / 2));
}

bool FileBytes::take(std::string& bytes, SizeLimit limit) {
  if (least_size() > limit.bytes) {
    throw UserError({name_},
                    fmt::format("{}the file is larger than the limit of {} MiB; {}",
                                gzip_ ? "unpacked, " : "", limit.bytes >> 20U, limit.remedy));
  }
  if (piece_.empty()) return false;
  bytes += piece_;
  taken_ += piece_.size();
  piece_ = gzip_ ? unpack_piece() : read_piece();
  return true;
}

std::string FileBytes::rest(SizeLimit limit) {
  std::string bytes;
  if (least_size() <= limit.bytes) bytes.reserve(least_size());
  while (take(bytes, limit)) continue;
  return bytes;
}

}  // namespace ktm::io
