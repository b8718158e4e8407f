//! Drawing in CSS pixels on a plotters back end, which counts whole device pixels.
//!
//! Neither the canvas nor the SVG string can fail to take a stroke, so the back end's results are dropped.

use super::figure::Colour;
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontTransform, IntoFont, RGBColor};

pub type Position = [f64; 2];

pub const FONT: f64 = 12.0;

/// The colours of the series follow Okabe and Ito, so that colour-blind readers can tell them apart. They are lighter
/// on a dark ground.
const LIGHT: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x6b5b00];
const DARK: [u32; 7] = [0x56b4e9, 0xf0a030, 0x2fcf9f, 0xe596c3, 0xf0e442, 0x7d8cff, 0xff7a50];

/// Nine stops of viridis (Smith and van der Walt), which is even in lightness.
const VIRIDIS: [u32; 9] = [
    0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
];

/// The lengths of a dash and of the gap after it.
const DASH: f64 = 6.0;
const GAP: f64 = 4.0;

fn rgb(hex: u32) -> RGBColor {
    let [_, r, g, b] = hex.to_be_bytes();
    RGBColor(r, g, b)
}

/// Returns the colour as 0xrrggbb.
pub fn colour_code(colour: Colour, dark: bool) -> u32 {
    match colour {
        Colour::Series(index) if dark => DARK[index % DARK.len()],
        Colour::Series(index) => LIGHT[index % LIGHT.len()],
        Colour::Muted if dark => 0x9aa4b2,
        Colour::Muted => 0x6b7480,
        Colour::Ink if dark => 0xe6eaf0,
        Colour::Ink => 0x1b2430,
    }
}

pub fn viridis(share: f64) -> RGBColor {
    let place = share.clamp(0.0, 1.0) * 8.0;
    let from = rgb(VIRIDIS[place as usize]);
    let to = rgb(VIRIDIS[place.ceil() as usize]);
    let mix = |from: u8, to: u8| (f64::from(from) + place.fract() * (f64::from(to) - f64::from(from))) as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

/// Estimates the width of a text from the mean width of a letter.
pub fn text_width(text: &str) -> f64 {
    0.58 * FONT * text.chars().count() as f64
}

pub struct Pen<B> {
    pub backend: B,
    /// The number of device pixels for each CSS pixel.
    pub scale: f64,
    /// The font size that this back end must be asked for, to give size 1.
    pub font_scale: f64,
    pub dark: bool,
}

impl<B: DrawingBackend> Pen<B> {
    pub fn colour(&self, colour: Colour) -> RGBColor {
        rgb(colour_code(colour, self.dark))
    }

    pub fn paper(&self) -> RGBColor {
        rgb(if self.dark { 0x171c24 } else { 0xffffff })
    }

    fn pixel(&self, [x, y]: Position) -> (i32, i32) {
        ((x * self.scale).round() as i32, (y * self.scale).round() as i32)
    }

    pub fn line(&mut self, positions: &[Position], colour: RGBColor, opacity: f64, width: f64) {
        let style = colour
            .mix(opacity)
            .stroke_width((width * self.scale).round().max(1.0) as u32);
        let mut path: Vec<_> = positions.iter().map(|&position| self.pixel(position)).collect();
        path.dedup();
        let _ = self.backend.draw_path(path, &style);
    }

    pub fn dashed(&mut self, positions: &[Position], colour: RGBColor, width: f64) {
        let Some(&first) = positions.first() else { return };
        let mut dash = vec![first];
        let mut in_gap = false;
        let mut left = DASH;
        for pair in positions.windows(2) {
            let length = (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
            let mut done = 0.0;
            while length - done > left {
                done += left;
                let cut = [0, 1].map(|k| pair[0][k] + (pair[1][k] - pair[0][k]) * done / length);
                dash.push(cut);
                if !in_gap {
                    self.line(&dash, colour, 1.0, width);
                }
                dash = vec![cut];
                in_gap = !in_gap;
                left = if in_gap { GAP } else { DASH };
            }
            left -= length - done;
            dash.push(pair[1]);
        }
        if !in_gap {
            self.line(&dash, colour, 1.0, width);
        }
    }

    pub fn area(&mut self, positions: &[Position], colour: RGBColor, opacity: f64) {
        let path: Vec<_> = positions.iter().map(|&position| self.pixel(position)).collect();
        let _ = self.backend.fill_polygon(path, &colour.mix(opacity));
    }

    pub fn rectangle(&mut self, [ax, ay]: Position, [bx, by]: Position, colour: RGBColor, opacity: f64) {
        let top_left = self.pixel([ax.min(bx), ay.min(by)]);
        let bottom_right = self.pixel([ax.max(bx), ay.max(by)]);
        let _ = self
            .backend
            .draw_rect(top_left, bottom_right, &colour.mix(opacity), true);
    }

    pub fn circle(&mut self, centre: Position, radius: f64, colour: RGBColor, opacity: f64, filled: bool) {
        let style = colour.mix(opacity).stroke_width(self.scale.round().max(1.0) as u32);
        let radius = (radius * self.scale).round() as u32;
        let _ = self.backend.draw_circle(self.pixel(centre), radius, &style, filled);
    }

    /// Writes a text. One that is not `upright` runs from the bottom to the top.
    pub fn text(&mut self, text: &str, position: Position, anchor: HPos, upright: bool) {
        let font = ("sans-serif", FONT * self.scale * self.font_scale).into_font();
        let font = font.transform(if upright {
            FontTransform::None
        } else {
            FontTransform::Rotate270
        });
        let style = font
            .color(&self.colour(Colour::Ink))
            .pos(Pos::new(anchor, VPos::Center));
        let text: String = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
        let _ = self.backend.draw_text(&text, &style, self.pixel(position));
    }
}
