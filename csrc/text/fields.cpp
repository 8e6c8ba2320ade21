#include "text/fields.hpp"

#include <algorithm>
#include <charconv>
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

}  // namespace

void FieldTable::append(std::string_view text, std::uint32_t line) {
  if (rows_.empty()) rows_.reserve(text.size() / 24), spans_.reserve(text.size() / 4);
  for (; !text.empty(); ++line) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    append_line(text.substr(0, end), line);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
}

void FieldTable::append_line(std::string_view text, std::uint32_t line) {
  const auto add = [&](std::string_view part) {
    spans_.push_back({std::uint32_t(part.data() - text.data()), std::uint32_t(part.size())});
  };
  const std::size_t end = std::min(text.find(';'), text.size());
  const std::size_t first = spans_.size();
  for (std::size_t at = 0; at < end; ++at) {
    if (is_blank(text[at])) continue;
    const std::size_t start = at;
    if (text[at] == '"') {
      at = std::min(text.find('"', start + 1), end);
      add(trimmed(text.substr(start + 1, at - start - 1)));
    } else {
      while (at < end && !is_blank(text[at])) ++at;
      add({text.data() + start, at - start});
    }
  }
  if (spans_.size() == first) return;
  rows_.push_back({text.data(), line, std::uint32_t(first), std::uint32_t(spans_.size() - first)});
  add(trimmed(text.substr(std::min(end + 1, text.size()))));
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

bool starts_with(std::string_view field, std::string_view capitals) {
  const auto same = [](char capital, char letter) {
    return capital == (letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
  };
  return field.size() >= capitals.size() &&
         std::equal(capitals.begin(), capitals.end(), field.begin(), same);
}

std::optional<double> quick_decimal(std::string_view field) {
  if (const auto value = short_decimal(field)) return value;
#ifdef __cpp_lib_to_chars
  double value = 0;
  const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
  if (error == std::errc() && end == field.data() + field.size()) return value;
#endif
  return std::nullopt;
}

}  // namespace kanal::text
