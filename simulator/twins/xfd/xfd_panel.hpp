// An XFD or SFD panel: its frames, its timing and its reports.
#pragma once

#include <deque>

#include "simulator/panel.hpp"
#include "simulator/twins/xfd/xfd_commands.hpp"

namespace panelgate::sim {

class XfdPanel : public Panel {
 public:
  explicit XfdPanel(const PanelConfig& config);

  std::string_view quirk_names() const override {
    return "buffer serve_after serve_every program start_value page_load rebuild other_pages typing clamp "
           "dim_reading no_pressed_state bare_strings";
  }
  std::optional<Error> place(const WidgetConfig& widget, std::uint16_t page) override;
  bool is_on_show(const WidgetConfig& widget) const override;

  Shown page() const override;
  Shown backlight() const override;
  std::optional<Shown> shown(const PointConfig& point, const WidgetConfig& widget) const override;
  std::optional<Error> enter(const PointConfig& point, const WidgetConfig& widget, const Value& value,
                             TimePoint now, Upload upload) override;
  std::optional<Error> touch(std::string_view kind, std::uint16_t control, std::uint16_t value,
                             TimePoint now) override;
  std::optional<Error> turn_page(std::uint16_t page, TimePoint now) override;

 private:
  struct Request {
    Bytes body;
    bool broadcast = false;
  };

  /// What is left of an entry that is made key by key.
  struct Typing {
    XfdKey box;
    std::deque<std::optional<std::uint8_t>> keys;  ///< An empty one is a backspace.
    Upload upload = Upload::sent;
    TimePoint next_key_at = never;
  };

  void learn_project(const Map& map, PanelId panel) override;
  void start(TimePoint now, const Boot& boot) override;
  std::size_t parse(ByteView heard, TimePoint now) override;
  std::optional<Error> push(const ButtonConfig& button, TimePoint now, Upload upload) override;
  void release(const ButtonConfig& button, TimePoint now, Upload upload) override;
  void on_alarm(TimePoint now) override;
  std::size_t usual_buffer() const override { return model_.longest_frame; }

  /// Opcode and parameters of a whole frame, or what is wrong with it.
  Result<ByteView> unwrap(ByteView frame) const;
  Bytes wrap(std::uint8_t header, ByteView body) const;
  void accept(ByteView frame, ByteView body, TimePoint now);
  std::optional<Error> execute(const Request& request, TimePoint now);
  /// Runs a command as the quirks have it.
  Result<XfdEffect> run_command(ByteView body, TimePoint now);
  std::uint16_t page_on_show() const { return static_cast<std::uint16_t>(memory_.number({XfdSlot::page})); }
  bool is_on_this_page(std::uint16_t control) const;
  bool is_on_several_pages(std::uint16_t control) const;
  /// Where the control with that id on those pages is held.
  const XfdMemory& memory_of(std::uint16_t control, const PageSet& pages) const;
  void show_page(std::uint16_t page);
  void load_page(std::uint16_t page, TimePoint when);
  void start_typing(const XfdKey& box, ByteView text, TimePoint now, Upload upload);
  void type_next_key(TimePoint now);
  TimePoint sleep_at() const;
  void wake(TimePoint now);
  void plan_alarm();
  /// Says why, where the control ignores the touch.
  std::optional<Error> feel_touch(std::optional<std::uint16_t> control, TimePoint now);
  std::optional<Error> report_touch(std::string_view kind, std::uint16_t control, std::uint16_t value,
                                    TimePoint now);
  void report_data(const Options& options, std::uint32_t data, TimePoint now);
  void report_text(ByteView text, TimePoint now);

  XfdModel model_;
  std::optional<std::uint16_t> address_;
  bool crc_ = false;
  std::uint16_t report_header_ = 0;
  std::optional<std::uint16_t> report_start_;
  std::uint32_t project_baud_ = 0;

  bool skipping_ = false;  ///< So that a run of stray bytes counts once.
  XfdMemory memory_;
  XfdMemory saved_;
  std::map<std::uint16_t, PageSet> pages_of_control_;
  /// Each page has its own control for an id that is on several. Those of the page on show are in `memory_`.
  std::map<std::uint16_t, XfdMemory> other_pages_;
  Typing typing_;
  std::uint16_t next_page_ = 0;
  TimePoint next_page_at_ = never;
  TimePoint stalled_until_ = never;
  std::deque<Request> waiting_;  ///< Heard while stalled.
  std::size_t bytes_waiting_ = 0;
  TimePoint last_touch_;
  bool asleep_ = false;
};

}  // namespace panelgate::sim
