#include "io/formats/statistics_file.hpp"

#include <fmt/format.h>
#include <readstat.h>

#include <algorithm>
#include <array>
#include <exception>
#include <map>
#include <memory>
#include <set>

#include "core/text.hpp"
#include "io/formats/child_process.hpp"
#include "io/formats/sas_checks.hpp"
#include "io/formats/statistics_dates.hpp"
#include "io/text/cell_text.hpp"
#include "io/text/table_rows.hpp"
#include "io/text/text_file.hpp"

namespace ktm::io {
namespace {

using ValueLabels = std::map<std::string, std::string>;  // by the value's text

std::string_view or_empty(const char* text) { return text == nullptr ? "" : text; }

// A float is written with the digits that it has, so 0.1 stays 0.1.
std::string value_text(readstat_value_t value) {
  if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING)
    return std::string(or_empty(readstat_string_value(value)));
  if (readstat_value_type(value) == READSTAT_TYPE_FLOAT)
    return fmt::format("{}", readstat_float_value(value));
  return fmt::format("{}", readstat_double_value(value));
}

// Two codes with one label would otherwise become one level.
void tell_labels_apart(ValueLabels& labels) {
  std::multiset<std::string> all;
  for (const auto& [code, label] : labels) all.insert(label);
  for (auto& [code, label] : labels) {
    if (all.count(label) > 1) label += fmt::format(" ({})", code);
  }
}

void let_parser_read(readstat_parser_t* parser, std::istream& stream) {
  readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
  readstat_set_close_handler(parser, [](void*) { return 0; });
  readstat_set_update_handler(
      parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
  readstat_set_read_handler(parser, [](void* buffer, std::size_t count, void* source) -> ssize_t {
    return static_cast<std::istream*>(source)->rdbuf()->sgetn(static_cast<char*>(buffer),
                                                              static_cast<std::streamsize>(count));
  });
  readstat_set_seek_handler(
      parser, [](readstat_off_t offset, readstat_io_flags_t from, void* source) -> readstat_off_t {
        constexpr std::array origins{std::ios::beg, std::ios::cur, std::ios::end};
        return static_cast<std::istream*>(source)->rdbuf()->pubseekoff(offset, origins[from],
                                                                       std::ios::in);
      });
  readstat_set_io_ctx(parser, &stream);
  stream.clear();
  stream.seekg(0);
}

UserError damaged_file(StatisticsFormat format, const std::string& file, std::string_view sign) {
  return UserError({file}, fmt::format("this is {}, but it is damaged or cut short ({}); get it "
                                       "again, or export the table as CSV",
                                       name_of(format), sign));
}

class StatisticsReader {
 public:
  StatisticsReader(StatisticsFormat format, std::istream& stream, const std::string& file,
                   const TableRequest& request, std::string encoding)
      : format_(format),
        stream_(&stream),
        file_(&file),
        request_(&request),
        encoding_(std::move(encoding)) {}

  // Nothing if the file's text is not in the encoding.
  std::optional<std::string> csv() {
    const bool is_transport = format_ == StatisticsFormat::sas_transport;
    if (is_transport) refuse_several_members(*stream_, *file_);
    if (format_ == StatisticsFormat::sas) refuse_deleted_rows(*stream_, *file_);
    // Stata keeps its labels after the rows. Those of SAS are in another file.
    const bool has_labels = !is_transport && format_ != StatisticsFormat::sas;
    if (has_labels && !parse(ask_for_labels)) return std::nullopt;
    for (auto& [name, labels] : labels_) tell_labels_apart(labels);
    if (!parse(ask_for_rows)) return std::nullopt;
    if (rows_ == 0) write_header();
    if (next_column_ != 0 || (stated_rows_ > 0 && rows_ != stated_rows_) ||
        (is_transport && !ends_with_whole_row(*stream_, row_bytes_)))
      throw damaged_file(format_, *file_, "rows are lacking");
    return std::move(text_);
  }

 private:
  struct Column {
    std::string name;
    const readstat_variable_t* variable = nullptr;
    std::optional<DateFormat::Count> dates;
    const ValueLabels* labels = nullptr;
  };

  // An exception must not pass through ReadStat, which is C.
  template <typename Step>
  static int guarded(void* context, Step step) {
    auto& reader = *static_cast<StatisticsReader*>(context);
    try {
      return step(reader);
    } catch (...) {
      reader.failure_ = std::current_exception();
      return READSTAT_HANDLER_ABORT;
    }
  }

  static void ask_for_labels(readstat_parser_t* parser) {
    readstat_set_value_label_handler(
        parser, [](const char* set, readstat_value_t value, const char* label, void* context) {
          return guarded(context, [&](StatisticsReader& reader) {
            if (!or_empty(label).empty())
              reader.labels_[std::string(or_empty(set))][value_text(value)] = label;
            return READSTAT_HANDLER_OK;
          });
        });
  }

  static void ask_for_rows(readstat_parser_t* parser) {
    readstat_set_metadata_handler(parser, [](readstat_metadata_t* metadata, void* context) -> int {
      static_cast<StatisticsReader*>(context)->stated_rows_ = readstat_get_row_count(metadata);
      return READSTAT_HANDLER_OK;
    });
    readstat_set_variable_handler(
        parser, [](int, readstat_variable_t* variable, const char* labels, void* context) {
          return guarded(context, [&](StatisticsReader& reader) {
            return reader.add_column(variable, labels) ? READSTAT_HANDLER_OK
                                                       : READSTAT_HANDLER_SKIP_VARIABLE;
          });
        });
    readstat_set_value_handler(
        parser, [](int, readstat_variable_t* variable, readstat_value_t value, void* context) {
          return guarded(context, [&](StatisticsReader& reader) {
            reader.add_value(variable, value);
            return READSTAT_HANDLER_OK;
          });
        });
  }

  bool parse(void (*ask)(readstat_parser_t*)) {
    // In the order of StatisticsFormat.
    constexpr std::array parsers{readstat_parse_sas7bdat, readstat_parse_xport, readstat_parse_dta,
                                 readstat_parse_sav, readstat_parse_por};
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(
        readstat_parser_init(), readstat_parser_free);
    let_parser_read(parser.get(), *stream_);
    if (!encoding_.empty()) readstat_set_file_character_encoding(parser.get(), encoding_.c_str());
    ask(parser.get());
    const readstat_error_t error =
        parsers.at(static_cast<std::size_t>(format_))(parser.get(), file_->c_str(), this);
    if (failure_) std::rethrow_exception(failure_);
    if (error == READSTAT_ERROR_CONVERT_BAD_STRING || error == READSTAT_ERROR_UNSUPPORTED_CHARSET)
      return false;
    if (error == READSTAT_OK) return true;
    throw damaged_file(format_, *file_, lower_case(or_empty(readstat_error_message(error))));
  }

  // False if it is not kept.
  bool add_column(const readstat_variable_t* variable, const char* label_set) {
    row_bytes_ += readstat_variable_get_storage_width(variable);
    Column column{column_name(or_empty(readstat_variable_get_name(variable))), variable};
    all_names_.push_back(column.name);
    if (!request_->keeps(column.name) && !request_->keeps(column.name + std::string(code_suffix)))
      return false;
    if (readstat_variable_get_type_class(variable) == READSTAT_TYPE_CLASS_NUMERIC)
      column.dates = date_count_of(format_, or_empty(readstat_variable_get_format(variable)));
    const auto labels = labels_.find(std::string(or_empty(label_set)));
    if (labels != labels_.end() && !column.dates) column.labels = &labels->second;
    cells_per_row_ += column.labels == nullptr ? 1 : 2;
    refuse_too_many_columns(cells_per_row_, {*file_});
    columns_.push_back(std::move(column));
    return true;
  }

  void write_cell(std::string_view cell) {
    append_cell(text_, cell);
    text_ += ',';
  }

  void write_header() {
    const auto is_there = [this](const std::string& name) {
      return find_label(all_names_, column_name(name.substr(0, name.find(code_suffix))))
          .has_value();
    };
    if (columns_.empty() || std::ranges::none_of(request_->expected, is_there))
      refuse_other_columns(all_names_, request_->expected, {*file_});
    for (const Column& column : columns_) {
      write_cell(column.name);
      if (column.labels != nullptr) write_cell(column.name + std::string(code_suffix));
    }
    end_row(text_, 0, cells_per_row_);
  }

  void add_value(readstat_variable_t* variable, readstat_value_t value) {
    if (text_.empty()) write_header();
    const Column& column = columns_[next_column_];
    if (column.variable != variable) throw damaged_file(format_, *file_, "a row is incomplete");
    if (next_column_ == 0) row_start_ = text_.size();
    std::string cell;
    if (readstat_value_is_missing(value, variable) == 0) {
      const auto date = column.dates
                            ? counted_date_text(readstat_double_value(value), *column.dates)
                            : std::nullopt;
      cell = date ? *date : value_text(value);
    }
    if (column.labels != nullptr) {
      const auto label = column.labels->find(cell);
      write_cell(label == column.labels->end() ? cell : label->second);
    }
    write_cell(cell);
    if (++next_column_ < columns_.size()) return;
    next_column_ = 0;
    end_row(text_, row_start_, cells_per_row_);
    refuse_too_many_rows(static_cast<std::size_t>(++rows_), {*file_});
    request_->check_size(text_, *file_);
  }

  StatisticsFormat format_;
  std::istream* stream_;
  const std::string* file_;
  const TableRequest* request_;
  std::string encoding_;  // if empty, the one that the file declares
  std::exception_ptr failure_;
  std::map<std::string, ValueLabels> labels_;  // by the name of their set
  std::vector<std::string> all_names_;
  std::vector<Column> columns_;  // those that are kept
  std::size_t cells_per_row_ = 0;
  std::uint64_t row_bytes_ = 0;
  int stated_rows_ = 0;  // negative if it is unknown
  int rows_ = 0;
  std::size_t next_column_ = 0;
  std::size_t row_start_ = 0;
  std::string text_;
};

// Stata has used Unicode since its format 118, and names no encoding before that.
bool is_stata_before_unicode(StatisticsFormat format, std::istream& stream) {
  std::string start(32, ' ');
  stream.read(start.data(), static_cast<std::streamsize>(start.size()));
  return format == StatisticsFormat::stata &&
         (!start.starts_with('<') || start.find(">117") != std::string::npos);
}

std::string statistics_as_csv(StatisticsFormat format, std::istream& stream,
                              const std::string& file, const TableRequest& request) {
  const std::string first_try = is_stata_before_unicode(format, stream) ? request.encoding : "";
  for (const std::string& encoding : {first_try, request.encoding}) {
    if (auto text = StatisticsReader(format, stream, file, request, encoding).csv())
      return std::move(*text);
  }
  throw UserError({file}, fmt::format("this is {} that is damaged, or whose text is not in the "
                                      "encoding that it declares; give the right 'encoding' in a "
                                      "column profile",
                                      name_of(format)));
}

}  // namespace

// ReadStat trusts some of the sizes in a file, so a damaged one can crash it or keep it busy.
TableText read_statistics_file(StatisticsFormat format, std::istream& stream,
                               const std::string& file, const TableRequest& request) {
  constexpr std::uint64_t least_seconds = 10;
  constexpr std::uint64_t slowest_bytes_per_second = 100'000;
  const auto size = static_cast<std::uint64_t>(stream.seekg(0, std::ios::end).tellg());
  stream.seekg(0);
  auto text = in_child_process([&] { return statistics_as_csv(format, stream, file, request); },
                               least_seconds + size / slowest_bytes_per_second);
  if (!text) throw damaged_file(format, file, "its structure makes no sense");
  CodePage code_page{request.encoding};
  TableText table{.file = file, .first_line = 0, .is_converted = true};
  table.text =
      std::make_shared<const std::string>(decode_lines(std::move(*text), {file, 0}, code_page));
  if (code_page.was_assumed) table.notes.emplace_back(assumed_code_page_note);
  return table;
}

}  // namespace ktm::io
