// Cuts lines of text into fields, as EPANET's format does: blanks separate, double quotes group,
// and a semicolon starts a comment.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace kanal::text {

// The lines that hold data. The views point into the caller's text.
class FieldTable {
 public:
  struct Row {
    std::int64_t line;
    std::size_t first_field, field_count;
    std::string_view comment;
  };

  // Adds the lines of `text`, the first of which has the number `line`.
  void append(std::string_view text, std::int64_t line);

  const std::vector<Row>& rows() const { return rows_; }

  // Empty where the row has no such field.
  std::string_view field(const Row& row, std::size_t column) const {
    return column < row.field_count ? fields_[row.first_field + column] : std::string_view();
  }

 private:
  void append_line(std::string_view text, std::int64_t line);

  std::vector<Row> rows_;
  std::vector<std::string_view> fields_;
};

// Finds a name's place in a list. Of equal names, the last is found.
class NameIndex {
 public:
  explicit NameIndex(std::vector<std::string_view> names);

  // -1 if there is no such name.
  std::int32_t find(std::string_view name) const { return slots_[slot_of(name)]; }

 private:
  std::size_t slot_of(std::string_view name) const;

  std::vector<std::string_view> names_;
  std::vector<std::int32_t> slots_;  // an open hash table, whose size is a power of two
};

// The correctly rounded value of a plain decimal of up to 15 digits. Nothing for any other text.
std::optional<double> short_decimal(std::string_view field);

}  // namespace kanal::text
