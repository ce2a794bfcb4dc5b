#include "commissioning/import/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "commissioning/import/merge.hpp"

namespace panelgate::importer {
namespace {

constexpr std::uint32_t dgus_variables_end = 0x7000;
constexpr std::uint32_t dgus2_variables_start = 0x1000;
constexpr std::uint32_t dgus2_variables_end = 0x10000;
constexpr std::uint32_t curve_buffer_words = 0x800;

struct SystemVariable {
  std::uint16_t first;
  std::uint16_t last;
  std::string_view instead;
};

/// Those that projects most often put controls on.
constexpr std::array<SystemVariable, 6> system_variables{{
    {0x0010, 0x0013, "the set_clock command sets the clock"},
    {0x0014, 0x0014, "the built-in point `page` has the page"},
    {0x0031, 0x0031, "the built-in point `backlight` has the backlight"},
    {0x0082, 0x0083, "the built-in point `backlight` has the backlight"},
    {0x0084, 0x0085, "the built-in point `page` has the page"},
    {0x00A0, 0x00A1, "the beep command sounds the buzzer"},
}};

std::string system_reason(const Control& control) {
  const auto* known = std::ranges::find_if(system_variables, [&](const SystemVariable& variable) {
    return control.vp >= variable.first && control.vp <= variable.last;
  });
  // A key or a text is there by accident, not for what the variable means.
  const bool is_meant = known != system_variables.end() && control.kind == Control::Kind::number;
  return fmt::format("a system VP; {}", is_meant ? known->instead : "move it to 0x1000 or above");
}

std::uint32_t first_word_of(const Control& control) {
  return *control.vp + (control.scrolls ? scroll_words : 0);
}

/// Keys alone are buttons. With anything else, or where they switch a bit off, they choose a value.
bool are_buttons(const Controls& controls) {
  return std::ranges::all_of(controls, [](const Control* control) {
    const bool clears_bit =
        control->part == Part::bits &&
        std::ranges::any_of(control->codes, [](std::uint16_t code) { return (code & 1) == 0; });
    return control->kind == Control::Kind::key && !clears_bit;
  });
}

class Planner {
 public:
  explicit Planner(const Project& project)
      : project_(project),
        second_(project.generation == Generation::dgus2),
        end_(second_ ? dgus2_variables_end : dgus_variables_end) {}

  Plan make() {
    sort_controls();
    for (const auto& [vp, controls] : by_vp_) {
      if (!are_buttons(controls)) {
        wanted_.push_back(merge_variable(vp, controls, plan_.left_out));
        continue;
      }
      std::ranges::move(merge_keys(vp, controls, plan_.left_out), std::back_inserter(wanted_));
    }
    for (const Point& point : wanted_) {
      boundaries_.insert(point.vp);
      if (point.scrolls) boundaries_.insert(point.vp - scroll_words);
    }
    for (Point& point : wanted_) place(std::move(point));
    for (const auto& [channel, controls] : by_channel_) place_curve(channel, controls);
    std::ranges::stable_sort(plan_.left_out, {}, [](const LeftOut& entry) {
      return entry.control->vp ? std::uint32_t{*entry.control->vp} : dgus2_variables_end;
    });
    return std::move(plan_);
  }

 private:
  void leave_out(const Controls& controls, const std::string& reason) {
    for (const Control* control : controls) plan_.left_out.push_back({control, reason});
  }

  void sort_controls() {
    for (const Control& control : project_.controls) {
      if (control.sp) boundaries_.insert(*control.sp);
      if (control.kind == Control::Kind::unusable) {
        leave_out({&control}, control.reason);
      } else if (control.kind == Control::Kind::curve) {
        by_channel_[control.channel].push_back(&control);
      } else if (second_ && *control.vp < dgus2_variables_start) {
        leave_out({&control}, system_reason(control));
      } else if (first_word_of(control) + size_of(control.type) / 2 > end_) {
        leave_out({&control}, fmt::format("the panel's variables end at 0x{:04X}", end_ - 1));
      } else {
        by_vp_[first_word_of(control)].push_back(&control);
      }
    }
  }

  /// Editors propose a long text, and few people shorten it, so it gives way to whatever follows.
  void shorten(Point& point) const {
    const std::uint32_t limit = std::min(*boundaries_.upper_bound(point.vp), end_);
    const std::uint32_t room = limit - point.vp;
    if (point.words() <= room || (point.type != Type::text && point.count == 1)) return;
    point.remarks.push_back(fmt::format(
        "Cut from {} bytes to {}, as {}.", point.type == Type::text ? point.length : 2 * point.words(),
        2 * room,
        limit == end_ ? "the panel's variables end there" : fmt::format("0x{:04X} has another use", limit)));
    if (point.type == Type::text) {
      point.length = static_cast<std::uint16_t>(2 * room);
    } else {
      point.count = static_cast<std::uint16_t>(room);
    }
  }

  void place(Point point) {
    Point* previous = plan_.points.empty() ? nullptr : &plan_.points.back();
    const std::uint32_t free_from = previous == nullptr ? 0 : previous->vp + previous->words();
    if (point.vp < free_from && point.vp != previous->vp) return absorb(*previous, point);
    shorten(point);
    // Its three words of state are someone else's, so the widget names the text's own address instead.
    if (point.scrolls && point.vp - scroll_words < free_from) point.scrolls = false;
    plan_.points.push_back(std::move(point));
  }

  /// Step buttons and sliders know only words, so a project aims them at the low word of a wide number.
  void absorb(Point& wide, const Point& inner) {
    const bool is_low_word = !is_float(wide.type) && inner.vp + 1 == wide.vp + wide.words() &&
                             inner.kind == Point::Kind::variable && inner.type != Type::text &&
                             inner.words() == 1;
    if (is_low_word && inner.input) {
      const bool limits_hold =
          !wide.input && inner.part == Part::whole && inner.limits && inner.limits->low >= 0;
      wide.limits = limits_hold ? inner.limits : std::nullopt;
      wide.input = true;
    }
    for (const Control* control : inner.controls) {
      if (is_low_word && control->touch) {
        wide.controls.push_back(control);
      } else {
        leave_out({control}, fmt::format("it lies inside the {} at 0x{:04X}", name_of(wide.type), wide.vp));
      }
    }
  }

  void place_curve(std::uint32_t channel, const Controls& controls) {
    const std::uint32_t buffer = dgus2_variables_start + channel * curve_buffer_words;
    const auto clash = std::ranges::find_if(plan_.points, [&](const Point& point) {
      return second_ && point.kind != Point::Kind::curve && point.vp + point.words() > buffer &&
             point.vp - (point.scrolls ? scroll_words : 0) < buffer + curve_buffer_words;
    });
    if (clash == plan_.points.end()) {
      plan_.points.push_back({.kind = Point::Kind::curve, .vp = channel, .controls = controls});
      return;
    }
    leave_out(controls, fmt::format("its samples fill 0x{:04X} to 0x{:04X} and would overwrite VP 0x{:04X}",
                                    buffer, buffer + curve_buffer_words - 1, clash->vp));
  }

  const Project& project_;
  bool second_;
  std::uint32_t end_;
  std::map<std::uint32_t, Controls> by_vp_;
  std::map<std::uint32_t, Controls> by_channel_;
  std::vector<Point> wanted_;
  /// Where a variable or a control's description starts.
  std::set<std::uint32_t> boundaries_{dgus2_variables_end};
  Plan plan_;
};

}  // namespace

Plan make_plan(const Project& project) {
  return Planner(project).make();
}

}  // namespace panelgate::importer
