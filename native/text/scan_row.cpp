#include "text/scan_row.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <string>

namespace curveres {
namespace {

constexpr int kEnd = -2;
constexpr std::ptrdiff_t kDigitsIn64Bits = 19;

// The powers of ten that the type holds exactly.
template <class Real, size_t Count>
constexpr std::array<Real, Count> kPowers = [] {
  std::array<Real, Count> powers{1};
  for (size_t exponent = 1; exponent < Count; ++exponent) powers[exponent] = 10 * powers[exponent - 1];
  return powers;
}();

// Both factors are exact, so the one rounding is the correct one.
template <class Real, size_t Count>
Real scaled(uint64_t mantissa, std::ptrdiff_t exponent) {
  const Real power = kPowers<Real, Count>[static_cast<size_t>(std::abs(exponent))];
  return exponent < 0 ? static_cast<Real>(mantissa) / power : static_cast<Real>(mantissa) * power;
}

// NaN where this arithmetic cannot tell the nearest double.
double nearestDouble(uint64_t mantissa, std::ptrdiff_t exponent) {
  if (mantissa <= uint64_t{1} << 53 && std::abs(exponent) <= 22)
    return scaled<double, 23>(mantissa, exponent);
  if (std::numeric_limits<long double>::digits < 64 || std::abs(exponent) > 27) return NAN;
  // Rounding twice errs only if the first lands half-way between two doubles.
  const auto wide = scaled<long double, 28>(mantissa, exponent);
  const auto value = static_cast<double>(wide);
  const long double mirrored = wide + (wide - value);
  return wide != value && mirrored == static_cast<double>(mirrored) ? NAN : value;
}

class Cursor {
 public:
  explicit Cursor(std::u16string_view line) : line_(line) {}

  int code() const { return at_ < line_.size() ? line_[at_] : kEnd; }
  size_t place() const { return at_; }
  void advance() { ++at_; }
  bool skip(int wanted) {
    const bool found = code() == wanted;
    at_ += static_cast<size_t>(found);
    return found;
  }

  // Not finite if there is none.
  double number(int mark) {
    const bool negative = sign();
    const size_t start = at_;
    uint64_t mantissa = 0;
    const std::ptrdiff_t whole = digits(mantissa);
    const std::ptrdiff_t decimals = skip(mark) ? digits(mantissa) : 0;
    if (whole + decimals == 0) return NAN;
    const std::u16string_view text = line_.substr(start, at_ - start);
    std::ptrdiff_t exponent = -decimals;
    if ((code() | 0x20) == 'e') {
      advance();
      const bool falls = sign();
      uint64_t power = 0;
      const std::ptrdiff_t length = digits(power);
      if (length == 0 || length > 9) return NAN;
      exponent += (falls ? -1 : 1) * static_cast<std::ptrdiff_t>(power);
    }
    const bool fits = whole + decimals <= kDigitsIn64Bits || significantDigits(text) <= kDigitsIn64Bits;
    double value = fits ? nearestDouble(mantissa, exponent) : NAN;
    if (std::isnan(value)) value = ofAnyLength(text, exponent);
    // Not a branch, since the signs of noise cannot be foreseen.
    return value * (1 - 2 * static_cast<int>(negative));
  }

 private:
  static bool isDigit(int code) { return code >= '0' && code <= '9'; }

  static std::ptrdiff_t significantDigits(std::u16string_view text) {
    const auto first = std::find_if(text.begin(), text.end(), [](int code) { return code > '0'; });
    return std::count_if(first, text.end(), isDigit);
  }

  // Written without a decimal mark, so that the locale does not matter.
  static double ofAnyLength(std::u16string_view text, std::ptrdiff_t exponent) {
    std::string plain;
    for (const char16_t code : text)
      if (isDigit(code)) plain += static_cast<char>(code);
    return std::strtod((plain + 'e' + std::to_string(exponent)).c_str(), nullptr);
  }

  bool sign() {
    const int first = code();
    at_ += static_cast<size_t>(first == '-') + static_cast<size_t>(first == '+');
    return first == '-';
  }

  std::ptrdiff_t digits(uint64_t& value) {
    const size_t start = at_;
    for (; isDigit(code()); advance()) value = 10 * value + static_cast<uint64_t>(code() - '0');
    return static_cast<std::ptrdiff_t>(at_ - start);
  }

  std::u16string_view line_;
  size_t at_ = 0;
};

}  // namespace

bool scanRow(std::u16string_view line, const RowFormat& format, std::span<double> numbers,
             std::span<double> spans) {
  const int delimiter = format.delimiter;
  const int otherDelimiter = delimiter == ' ' ? '\t' : delimiter;
  const int otherSpace = delimiter == ' ' ? u'\t' : u' ';
  Cursor cursor(line);
  const auto atDelimiter = [&] { return cursor.code() == delimiter || cursor.code() == otherDelimiter; };
  size_t number = 0, span = 0;
  for (size_t column = 0; column < format.roles.size(); ++column) {
    if (column > 0) {
      if (!atDelimiter()) return false;
      cursor.advance();
    }
    while (cursor.code() == ' ' || cursor.code() == otherSpace) cursor.advance();
    if (format.roles[column] == 'n') {
      numbers[number] = cursor.number(format.mark);
      if (!std::isfinite(numbers[number++])) return false;
      while (delimiter != ' ' && cursor.code() == ' ') cursor.advance();
    } else if (format.roles[column] == 'l') {
      spans[span++] = static_cast<double>(cursor.place());
      for (; cursor.code() != kEnd && cursor.code() != delimiter; cursor.advance())
        if (cursor.code() == '"' || cursor.code() == otherDelimiter) return false;
      spans[span++] = static_cast<double>(cursor.place());
    }
  }
  while (cursor.code() == ' ' || cursor.code() == '\t' || cursor.code() == delimiter) cursor.advance();
  return cursor.code() == kEnd;
}

}  // namespace curveres
