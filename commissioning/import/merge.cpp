#include "commissioning/import/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>

namespace panelgate::importer {
namespace {

constexpr std::uint16_t longest_text = 1024;
/// For scrolling text and QR codes, which end only at their terminator.
constexpr std::uint16_t assumed_length = 128;
constexpr std::uint8_t most_decimals = 18;

/// The earliest to reach the highest total wins.
template <typename Choice>
class Ballot {
 public:
  void vote(const Choice& choice, unsigned weight = 1) {
    const unsigned total = totals_[choice] += weight;
    if (total <= highest_) return;
    highest_ = total;
    winner_ = choice;
  }
  Choice winner_or(Choice fallback) const { return winner_.value_or(std::move(fallback)); }

 private:
  std::map<Choice, unsigned> totals_;
  unsigned highest_ = 0;
  std::optional<Choice> winner_;
};

/// Controls of one form lay their variable out alike, sign apart.
Type form_of(const Control& control) {
  if (control.kind == Control::Kind::text) return Type::text;
  if (control.type == Type::i16) return Type::u16;
  return control.type == Type::u32 ? Type::i32 : control.type;
}

/// A control that was given a type counts for more than an icon or a key, which have no choice.
Type usual_form(const Controls& controls) {
  Ballot<Type> forms;
  for (const Control* control : controls) {
    const bool is_typed = control->kind == Control::Kind::text || control->decimals;
    forms.vote(form_of(*control), is_typed ? 1000 : 1);
  }
  return forms.winner_or(Type::u16);
}

void merge_text(Point& point) {
  Ballot<std::string_view> encodings;
  for (const Control* control : point.controls) {
    if (!control->encoding.empty()) encodings.vote(control->encoding, control->touch ? 1 : 1000);
    point.length = std::max(point.length, control->length);
    point.scrolls = point.scrolls || control->scrolls;
  }
  point.encoding = encodings.winner_or("gbk");
  if (point.length == 0) {
    point.length = assumed_length;
    point.remarks.push_back(fmt::format("The project gives no length, so {} is assumed.", assumed_length));
  } else if (point.length > longest_text) {
    point.remarks.push_back(fmt::format("Cut from {} bytes to {}.", point.length, longest_text));
    point.length = longest_text;
  }
  if (point.encoding == "utf-16be") point.length = static_cast<std::uint16_t>(2 * point.words());
}

/// A word has one point, so it takes a part only where all its controls use the same one.
void merge_parts(Point& point) {
  const Control& first = *point.controls.front();
  const bool agreed = std::ranges::all_of(point.controls, [&](const Control* control) {
    return control->part == first.part && control->bits == first.bits;
  });
  if (!agreed || (first.part == Part::bits && !std::has_single_bit(first.bits))) return;
  point.part = first.part;
  point.bits = first.bits;
  if (point.part == Part::bits) point.type = Type::boolean;
}

void merge_number_format(Point& point) {
  Ballot<Type> types;
  Ballot<std::uint8_t> decimals;
  Ballot<std::string> units;
  for (const Control* control : point.controls) {
    point.count = std::max(point.count, control->count);
    if (control->part != point.part) continue;
    const bool needs_unsigned =
        control->type == Type::i16 && control->limits && control->limits->high > INT16_MAX;
    if (control->states_sign) {
      types.vote(control->type, 1000);
    } else if (control->decimals) {
      types.vote(needs_unsigned && control->limits->low >= 0 ? Type::u16 : control->type);
    } else if (control->limits && control->limits->low < 0 && point.part == Part::whole) {
      types.vote(Type::i16);
    }
    if (control->decimals) decimals.vote(*control->decimals);
    if (!control->units.empty()) units.vote(control->units);
  }
  point.type = types.winner_or(point.type);
  point.units = units.winner_or("");
  if (!is_float(point.type) && decimals.winner_or(0) <= most_decimals) point.decimals = decimals.winner_or(0);
}

/// Only what the operator can enter limits a point: a gauge's ends must not make the gateway refuse a value.
std::optional<Limits> entry_limits(const Point& point) {
  std::optional<Limits> all;
  const auto widen = [&](Limits more) {
    all = Limits{std::min(all.value_or(more).low, more.low), std::max(all.value_or(more).high, more.high)};
  };
  for (const Control* control : point.controls) {
    if (!control->touch) continue;
    if (control->part != point.part) return std::nullopt;
    if (control->kind == Control::Kind::key) continue;
    if (!control->limits) return std::nullopt;
    widen(*control->limits);
  }
  if (!all || all->low == all->high || point.count > 1) return std::nullopt;
  for (const Control* control : point.controls) {
    for (const std::uint16_t code : control->codes) {
      const std::int64_t value = point.type == Type::i16 ? static_cast<std::int16_t>(code) : code;
      widen({value, value});
    }
  }
  const Number most = point.part == Part::whole ? highest(point.type) : Number(0xFF);
  if (Number(all->low) < lowest(point.type) || Number(all->high) > most) return std::nullopt;
  return all;
}

/// What the key leaves in a word that was 0.
std::uint16_t word_after(const Control& key, std::uint16_t code) {
  if (key.part == Part::bits) return (code & 1) != 0 ? key.bits : 0;
  if (key.part == Part::whole) return code;
  return static_cast<std::uint16_t>((code & 0xFF) << (key.part == Part::high_byte ? 8 : 0));
}

}  // namespace

Point merge_variable(std::uint32_t vp, const Controls& controls, std::vector<LeftOut>& left_out) {
  Point point{.vp = vp, .type = usual_form(controls)};
  Controls others;
  for (const Control* control : controls)
    (form_of(*control) == point.type ? point.controls : others).push_back(control);
  // Even a control of another form changes the variable, and the gateway must follow that.
  point.input = std::ranges::any_of(controls, &Control::touch);
  if (point.type == Type::text) {
    merge_text(point);
  } else {
    merge_parts(point);
    merge_number_format(point);
    if (std::ranges::none_of(others, &Control::touch)) point.limits = entry_limits(point);
  }
  for (const Control* other : others) {
    left_out.push_back({other, fmt::format("a point has one type, and other controls make this VP {}",
                                           name_of(point.type))});
  }
  return point;
}

std::vector<Point> merge_keys(std::uint32_t vp, const Controls& keys, std::vector<LeftOut>& left_out) {
  std::map<std::uint16_t, Point> buttons;
  for (const Control* key : keys) {
    bool has_zero = false;
    for (const std::uint16_t code : key->codes) {
      const std::uint16_t word = word_after(*key, code);
      has_zero = has_zero || word == 0;
      if (word == 0) continue;
      const Point fresh{.kind = Point::Kind::button, .vp = vp, .type = Type::boolean, .code = word};
      Controls& members = buttons.try_emplace(word, fresh).first->second.controls;
      if (members.empty() || members.back() != key) members.push_back(key);
    }
    if (has_zero)
      left_out.push_back(
          {key, "code 0 is seen only in uploads; if the key uploads, add a button with `code: 0`"});
  }
  std::vector<Point> points;
  points.reserve(buttons.size());
  for (auto& [word, button] : buttons) points.push_back(std::move(button));
  return points;
}

}  // namespace panelgate::importer
