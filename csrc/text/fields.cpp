#include "text/fields.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace kanal::text {
namespace {

// Control characters count as blanks: real files are padded with NULs, or end in Ctrl-Z.
bool is_blank(char letter) { return static_cast<unsigned char>(letter) <= ' '; }

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

}  // namespace

void FieldTable::append(std::string_view text, std::int64_t line) {
  if (fields_.empty()) fields_.reserve(text.size() / 6);
  for (; !text.empty(); ++line) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    append_line(text.substr(0, end), line);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
}

void FieldTable::append_line(std::string_view text, std::int64_t line) {
  const std::size_t end = std::min(text.find(';'), text.size());
  const std::size_t first_field = fields_.size();
  for (std::size_t at = 0; at < end; ++at) {
    if (is_blank(text[at])) continue;
    const std::size_t start = at;
    if (text[at] == '"') {
      at = std::min(text.find('"', start + 1), end);
      fields_.push_back(trimmed(text.substr(start + 1, at - start - 1)));
    } else {
      while (at < end && !is_blank(text[at])) ++at;
      fields_.push_back(text.substr(start, at - start));
    }
  }
  if (fields_.size() == first_field) return;
  const std::string_view comment = trimmed(text.substr(std::min(end + 1, text.size())));
  rows_.push_back({line, first_field, fields_.size() - first_field, comment});
}

NameIndex::NameIndex(std::vector<std::string_view> names) : names_(std::move(names)) {
  std::size_t size = 1;
  while (size <= 3 * names_.size()) size *= 2;
  slots_.assign(size, -1);
  for (std::size_t index = 0; index < names_.size(); ++index) {
    slots_[slot_of(names_[index])] = static_cast<std::int32_t>(index);
  }
}

std::size_t NameIndex::slot_of(std::string_view name) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = std::hash<std::string_view>()(name) & mask;
  while (slots_[slot] >= 0 && names_[slots_[slot]] != name) slot = (slot + 1) & mask;
  return slot;
}

// Digits and divisor are both exact in a double, so their quotient is rounded once (Clinger 1990).
std::optional<double> short_decimal(std::string_view field) {
  const bool negative = !field.empty() && field.front() == '-';
  if (negative) field.remove_prefix(1);
  std::int64_t digits = 0, divisor = 1;
  int count = 0;
  bool after_point = false;
  for (const char letter : field) {
    if (letter == '.' && !after_point) {
      after_point = true;
      continue;
    }
    if (letter < '0' || letter > '9' || ++count > 15) return std::nullopt;
    digits = 10 * digits + (letter - '0');
    if (after_point) divisor *= 10;
  }
  if (count == 0) return std::nullopt;
  const double value = static_cast<double>(digits) / static_cast<double>(divisor);
  return negative ? -value : value;
}

}  // namespace kanal::text
