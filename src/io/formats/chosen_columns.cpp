#include "io/formats/chosen_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/cell_text.hpp"
#include "io/text/table_rows.hpp"

namespace ktm::io {
namespace {

// A row is begun only with this much text at hand, so that it is whole even if it has line breaks.
constexpr std::size_t longest_row = 1U << 20U;

// A window on a file's decoded text. It always ends at the end of a line.
class TextWindow {
 public:
  TextWindow(FileBytes& bytes, const TableRequest& request, CodePage& code_page)
      : bytes_(&bytes), code_page_(&code_page) {
    if (!is_wide_text(bytes.start())) {
      advance({});
      return;
    }
    text_ = decode_text(bytes.rest({request.most_bytes, "save it as UTF-8"}), bytes.name());
    is_last_ = true;
  }

  std::string_view text() const { return text_; }
  bool is_last() const { return is_last_; }

  // Keeps the end of the text that is unread, and adds more.
  void advance(std::string_view unread) {
    text_.erase(0, text_.size() - unread.size());
    while (!is_last_ && text_.size() < 4 * longest_row) {
      is_last_ = !bytes_->take(undecoded_, {most_extract_bytes, "split it, or cut out columns"});
      decode_whole_lines();
    }
  }

 private:
  void decode_whole_lines() {
    // A last CR may be half of a line end.
    const std::size_t searched = undecoded_.size() - (undecoded_.ends_with('\r') ? 1 : 0);
    const std::size_t end =
        is_last_ ? undecoded_.size()
                 : std::string_view(undecoded_).substr(0, searched).find_last_of("\r\n") + 1;
    const Location where{bytes_->name(), line_};
    if (end == 0 && undecoded_.size() > longest_row) {
      decode_lines(undecoded_, where, *code_page_);  // refuses what is no text at all
      throw UserError(where, fmt::format("this line is longer than the limit of {} MiB; check "
                                         "that the file is a table",
                                         longest_row >> 20U));
    }
    const std::string lines = decode_lines(undecoded_.substr(0, end), where, *code_page_);
    undecoded_.erase(0, end);
    for (std::size_t i = lines.find('\n'); i != std::string::npos; i = lines.find('\n', i + 1)) {
      if (++line_ > most_lines) refuse_too_many_rows(line_, where);
    }
    text_ += lines;
  }

  static constexpr int most_lines = 2 * most_rows;  // empty ones included

  FileBytes* bytes_;
  CodePage* code_page_;
  std::string undecoded_;
  std::string text_;
  int line_ = 1;  // of what is undecoded
  bool is_last_ = false;
};

// With names to fall back on, one cell that happens to be a column's name makes no header.
TableHeader header_of(std::string_view text, const std::string& file, const TableRequest& request) {
  const HeaderSearch search{file, request.expected};
  if (request.names.empty()) return find_header(text, search);
  if (auto header = look_for_header(text, search, 2)) return std::move(*header);
  return supplied_header(text, search, request.names.read(file));
}

class NarrowText {
 public:
  NarrowText(const TableHeader& header, const TableRequest& request, const std::string& file)
      : separator_(header.rest.delimiter() == ' ' ? '\t' : header.rest.delimiter()),
        line_(header.rest.line()) {
    Cells names;
    for (const std::string& name : header.columns) {
      if (!name.empty() && request.keeps(name)) columns_.push_back(names.size());
      names.push_back(name);
    }
    if (columns_.empty()) refuse_other_columns(header.columns, request.expected, {file, line_});
    add(names, line_);
  }

  const std::string& text() const { return text_; }
  std::string take() { return std::move(text_); }

  void add(const Cells& cells, int line) {
    text_.append(static_cast<std::size_t>(line - line_), '\n');
    const std::size_t start = text_.size();
    for (const std::size_t column : columns_) {
      if (column < cells.size()) append_cell(text_, cells[column]);
      text_ += separator_;
    }
    end_row(text_, start, columns_.size());
    line_ = line + 1;
  }

 private:
  char separator_;
  int line_;  // the one that comes next
  std::vector<std::size_t> columns_;
  std::string text_;
};

}  // namespace

TableText read_chosen_columns(FileBytes& bytes, const TableRequest& request, CodePage& code_page) {
  TextWindow window(bytes, request, code_page);
  const TableHeader header = header_of(window.text(), bytes.name(), request);
  NarrowText narrow(header, request, bytes.name());
  TableRows rows(header, bytes.name());
  CsvRecords& records = rows.records();
  std::vector<bool> is_unwanted;
  // Cells without a name are still read, since TableRows checks that they hold nothing.
  for (const std::string& name : header.columns)
    is_unwanted.push_back(!name.empty() && !request.keeps(name));
  records.pass_over(is_unwanted);
  for (Cells cells; !window.is_last() || !records.unread().empty(); cells.keep_first(0)) {
    if (!window.is_last() && records.unread().size() < longest_row) {
      window.advance(records.unread());
      records.continue_in(window.text());
    }
    if (rows.next(cells)) narrow.add(cells, records.line());
    request.check_size(narrow.text(), bytes.name());
  }
  return {bytes.name(), std::make_shared<const std::string>(narrow.take()), header.rest.line(),
          rows.notes()};
}

}  // namespace ktm::io
