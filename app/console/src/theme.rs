//! Every colour, size and spacing of the console, for a light and a dark theme.
//!
//! Directions take hues from Okabe and Ito's palette for colour-blind readers, and no colour
//! stands alone: a word or a line style always says the same.

use eframe::egui::style::ScrollStyle;
use eframe::egui::{
    Color32, Context, CornerRadius, FontId, Frame, Margin, Stroke, Style, TextStyle, Theme, Ui,
    Vec2, vec2,
};
use shakedown_rig::Dof;

pub(super) const WINDOW: Vec2 = vec2(1280.0, 720.0);
pub(super) const SMALLEST_WINDOW: Vec2 = vec2(1024.0, 600.0);
pub(super) const SIDE_WIDTH: f32 = 300.0;
pub(super) const DIALOG_WIDTH: f32 = 420.0;
/// The widest that text and meters are laid out.
pub(super) const READING_WIDTH: f32 = 940.0;

pub(super) const TIGHT: f32 = 3.0;
pub(super) const GAP: f32 = 8.0;
pub(super) const WIDE_GAP: f32 = 18.0;
pub(super) const CENTRE_MARGIN: Margin = Margin::symmetric(14, 10);
pub(super) const RADIUS: u8 = 4;

pub(super) const STOP_BUTTON: Vec2 = vec2(168.0, 44.0);
pub(super) const READOUT: Vec2 = vec2(84.0, 36.0);
pub(super) const LARGE_BUTTON_HEIGHT: f32 = 38.0;
pub(super) const BANNER_BUTTON: Vec2 = vec2(104.0, 30.0);
pub(super) const JOG_BUTTON: Vec2 = vec2(76.0, 36.0);
pub(super) const MENU_BUTTON_WIDTH: f32 = 25.0;
pub(super) const MENU_HEIGHT: f32 = 440.0;
pub(super) const LIST_HEIGHT: f32 = 200.0;
pub(super) const METER_HEIGHT: f32 = 8.0;
pub(super) const EVENT_COLUMNS: [f32; 2] = [80.0, 70.0];

/// The list of recordings: the tick, then the shares of what is left for file, test and specimen,
/// then date, verdict and source.
pub(super) const TICK_COLUMN: f32 = 20.0;
pub(super) const NAME_COLUMNS: [f32; 3] = [0.33, 0.28, 0.39];
pub(super) const FACT_COLUMNS: [f32; 3] = [116.0, 84.0, 76.0];
pub(super) const LIST_ROW_HEIGHT: f32 = 24.0;
pub(super) const RANKING_HEIGHT: f32 = 150.0;
pub(super) const PROGRESS_WIDTH: f32 = 240.0;

pub(super) const FORM_LABEL_WIDTH: f32 = 144.0;
/// The room below a form for its error or its help: a rule and three lines.
pub(super) const MESSAGE_HEIGHT: f32 = 64.0;
/// The widest that the table of channels is laid out.
pub(super) const TABLE_WIDTH: f32 = 1200.0;
pub(super) const VERDICT_WIDTH: f32 = 112.0;
/// The least width of a card in the gallery, and its height.
pub(super) const CARD: Vec2 = vec2(290.0, 74.0);
pub(super) const PREVIEW_HEIGHT: f32 = 220.0;
pub(super) const HANDLE_RADIUS: f32 = 5.0;
pub(super) const FIGURE_COLUMN: f32 = 150.0;
pub(super) const COLOUR_BAR: Vec2 = vec2(110.0, 12.0);

pub(super) const RAIL_WIDTH: f32 = 6.0;
pub(super) const LINK_WIDTH: f32 = 4.5;
pub(super) const TRIAD_LENGTH: f32 = 42.0;

/// Below these heights, rows of plots and rows of traces scroll.
pub(super) const SMALLEST_CHART_HEIGHT: f32 = 215.0;
pub(super) const SMALLEST_TRACE_HEIGHT: f32 = 150.0;
pub(super) const Y_AXIS_WIDTH: f32 = 46.0;
pub(super) const X_AXIS_HEIGHT: f32 = 34.0;
/// The room that each labelled tick needs along the x and the y axis.
pub(super) const TICK_ROOM: [f32; 2] = [26.0, 17.0];
/// The same along a recording, whose times can have many digits.
pub(super) const TIME_TICK_ROOM: [f32; 2] = [48.0, 17.0];
/// A click this near to a cursor removes it.
pub(super) const CURSOR_REACH: f32 = 6.0;
pub(super) const PEAK_RADIUS: f32 = 4.0;
/// Grid lines are left out when closer than the first, and are at full strength from the second.
pub(super) const GRID_SPACING: [f32; 2] = [3.0, 120.0];
pub(super) const SWATCH: Vec2 = vec2(16.0, 10.0);
pub(super) const THICK_LINE: f32 = 1.6;
pub(super) const THIN_LINE: f32 = 1.0;
pub(super) const DASH: f32 = 5.0;
pub(super) const DOT_RADIUS: f32 = 2.5;

pub(super) const LARGE_TEXT: f32 = 17.0;
pub(super) const STOP_TEXT: f32 = 21.0;

/// What something means to the operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum StatusTone {
    Neutral,
    Active,
    Good,
    Caution,
    Danger,
}

impl StatusTone {
    /// The tone of a verdict's word.
    pub(super) fn of_verdict(word: &str) -> Self {
        match word {
            "pass" => Self::Good,
            "fail" => Self::Danger,
            "complete" => Self::Neutral,
            _ => Self::Caution,
        }
    }

    /// The tone of using this share of a limit.
    pub(super) fn of_share(share: f64) -> Self {
        match share {
            ..0.8 => Self::Active,
            ..=1.0 => Self::Caution,
            _ => Self::Danger,
        }
    }

    /// The fill of a badge or a button, and the colour of text on it. The same in both themes.
    pub(super) fn solid(self) -> (Color32, Color32) {
        match self {
            Self::Neutral => (rgb(0x5c6570), Color32::WHITE),
            Self::Active => (rgb(0x0072b2), Color32::WHITE),
            Self::Good => (rgb(0x007a5a), Color32::WHITE),
            Self::Caution => (rgb(0xf5c431), Color32::BLACK),
            Self::Danger => (rgb(0xc62828), Color32::WHITE),
        }
    }
}

pub(super) struct Palette {
    pub text: Color32,
    pub faint: Color32,
    pub line: Color32,
    panel: Color32,
    page: Color32,
    field: Color32,
    button: Color32,
    selection: Color32,
    /// Active, good, caution and danger, as text.
    tones: [Color32; 4],
    directions: [Color32; 6],
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

const DARK: Palette = Palette {
    text: rgb(0xe8ebef),
    faint: rgb(0xa3acb8),
    line: rgb(0x3a414b),
    panel: rgb(0x22262d),
    page: rgb(0x191c21),
    field: rgb(0x111317),
    button: rgb(0x353c46),
    selection: rgb(0x1d5580),
    tones: [rgb(0x56b4e9), rgb(0x3fcf9f), rgb(0xf5c431), rgb(0xff7b72)],
    directions: [
        rgb(0xe69f00),
        rgb(0x1fbf92),
        rgb(0x56b4e9),
        rgb(0xf0e442),
        rgb(0xe08fbc),
        rgb(0xb9c0ff),
    ],
};

const LIGHT: Palette = Palette {
    text: rgb(0x101418),
    faint: rgb(0x4b5561),
    line: rgb(0xc5cbd3),
    panel: rgb(0xeceff3),
    page: rgb(0xf8f9fb),
    field: rgb(0xffffff),
    button: rgb(0xd9dee5),
    selection: rgb(0xb5daf3),
    tones: [rgb(0x0072b2), rgb(0x007a5a), rgb(0x9a6700), rgb(0xc62828)],
    directions: [
        rgb(0xd27d00),
        rgb(0x009e73),
        rgb(0x0072b2),
        rgb(0x857a00),
        rgb(0xb8568c),
        rgb(0x5a4fcf),
    ],
};

impl Palette {
    pub(super) fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    pub(super) fn tone(&self, tone: StatusTone) -> Color32 {
        match tone {
            StatusTone::Neutral => self.faint,
            StatusTone::Active => self.tones[0],
            StatusTone::Good => self.tones[1],
            StatusTone::Caution => self.tones[2],
            StatusTone::Danger => self.tones[3],
        }
    }

    pub(super) fn direction(&self, dof: Dof) -> Color32 {
        self.directions[dof.index()]
    }

    /// The colour of a specimen's response, beside the platform's motion in the same direction.
    pub(super) fn response(&self) -> Color32 {
        self.direction(Dof::Pitch)
    }

    /// The colour of a link that bears this share of the most. Small loads are spread out.
    pub(super) fn load(share: f64) -> Color32 {
        let [low, middle, high] =
            [StatusTone::Active, StatusTone::Caution, StatusTone::Danger].map(|t| t.solid().0);
        match 2.0 * share.sqrt() as f32 {
            place @ ..1.0 => low.lerp_to_gamma(middle, place),
            place => middle.lerp_to_gamma(high, (place - 1.0).min(1.0)),
        }
    }

    /// `colour` for something less important.
    pub(super) fn faded(&self, colour: Color32) -> Color32 {
        colour.lerp_to_gamma(self.faint, 0.5)
    }

    /// `colour` as the fill of a band, which lets lines show through.
    pub(super) fn wash(colour: Color32) -> Color32 {
        colour.gamma_multiply(0.18)
    }

    /// The background of every second row of a list.
    pub(super) fn stripe(&self) -> Color32 {
        self.panel
    }

    fn apply(&self, style: &mut Style) {
        style.text_styles = [
            (TextStyle::Small, FontId::proportional(12.0)),
            (TextStyle::Body, FontId::proportional(14.0)),
            (TextStyle::Button, FontId::proportional(14.0)),
            (TextStyle::Heading, FontId::proportional(19.0)),
            (TextStyle::Monospace, FontId::monospace(13.0)),
        ]
        .into();
        style.spacing.item_spacing = vec2(GAP, 5.0);
        style.spacing.button_padding = vec2(GAP, TIGHT);
        style.spacing.interact_size.y = 22.0;
        style.spacing.scroll = ScrollStyle::solid();

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (self.panel, self.panel);
        // A blinking cursor would redraw an idle window twice a second.
        visuals.text_cursor.blink = false;
        visuals.hyperlink_color = self.tone(StatusTone::Active);
        visuals.extreme_bg_color = self.field;
        visuals.weak_text_color = Some(self.faint);
        visuals.selection.bg_fill = self.selection;
        visuals.selection.stroke.color = self.text;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = self.line;
        widgets.noninteractive.fg_stroke.color = self.text;
        widgets.inactive.fg_stroke.color = self.text;
        widgets.inactive.bg_stroke = Stroke::new(THIN_LINE, self.line);
        (widgets.inactive.bg_fill, widgets.inactive.weak_bg_fill) = (self.button, self.button);
    }
}

pub(super) fn install(context: &Context) {
    context.style_mut_of(Theme::Dark, |style| DARK.apply(style));
    context.style_mut_of(Theme::Light, |style| LIGHT.apply(style));
}

pub(super) fn bar_frame(ui: &Ui) -> Frame {
    Frame::new().fill(Palette::of(ui).panel).inner_margin(Margin::symmetric(12, 6))
}

pub(super) fn side_frame(ui: &Ui) -> Frame {
    Frame::new().fill(Palette::of(ui).panel).inner_margin(Margin::symmetric(12, 10))
}

pub(super) fn foot_frame() -> Frame {
    Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO })
}

/// A panel on the right of the centre.
pub(super) fn beside_frame() -> Frame {
    Frame::new()
        .inner_margin(Margin { left: 14, ..Margin::ZERO })
        .outer_margin(Margin { left: 10, ..Margin::ZERO })
}

/// A table inside a form.
pub(super) fn group_frame(ui: &Ui) -> Frame {
    Frame::group(ui.style()).fill(Palette::of(ui).panel).corner_radius(RADIUS)
}

pub(super) fn centre_frame(ui: &Ui) -> Frame {
    Frame::new().fill(Palette::of(ui).page).inner_margin(CENTRE_MARGIN)
}

/// A strip across the whole window.
pub(super) fn banner_frame(ui: &Ui, tone: StatusTone) -> Frame {
    let fill = Palette::of(ui).panel.lerp_to_gamma(tone.solid().0, 0.3);
    bar_frame(ui).fill(fill)
}

pub(super) fn notice_frame(ui: &Ui, tone: StatusTone) -> Frame {
    let colour = Palette::of(ui).tone(tone);
    Frame::new()
        .fill(colour.gamma_multiply(0.1))
        .stroke(Stroke::new(THIN_LINE, colour))
        .corner_radius(CornerRadius::same(RADIUS))
        .inner_margin(Margin::symmetric(10, 7))
}

pub(super) fn dialog_frame(style: &Style) -> Frame {
    Frame::popup(style).inner_margin(Margin::same(18))
}
