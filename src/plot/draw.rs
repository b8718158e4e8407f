//! Draws a figure: legend, axes, data and colour bar.

use super::clip::clipped;
use super::figure::{Colour, Figure, Heat, Series, Style};
use super::frame::{COLOUR_BAR, Frame, Key, shortened};
use super::pen::{FONT, Pen, Position, text_width, viridis};
use super::scale::{Scale, Tick};
use super::{View, sphere};
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::HPos;

/// The colour bar is drawn in this many shades.
const SHADES: u32 = 64;

impl Frame<'_> {
    /// Returns the densest ticks along x whose labels fit side by side.
    fn x_ticks(&self) -> Vec<Tick> {
        let width = self.right - self.left;
        for gap in [70.0, 120.0] {
            let ticks = self.x.ticks(width / gap);
            let needed: f64 = ticks.iter().map(|tick| text_width(&tick.label) + 12.0).sum();
            if needed < width {
                return ticks;
            }
        }
        self.x.ticks(width / 200.0)
    }

    fn draw_axes<B: DrawingBackend>(&self, pen: &mut Pen<B>, view: &View, grid: bool) {
        let Self {
            left,
            right,
            top,
            bottom,
            ..
        } = *self;
        let muted = pen.colour(Colour::Muted);
        for Tick { share, label } in self.x_ticks() {
            let [x, y] = self.at_shares(share, 0.0);
            let last_centre = view.width - text_width(&label) / 2.0 - 1.0;
            pen.line(&[[x, y], [x, y + 4.0]], muted, 1.0, 1.0);
            pen.text(&label, [x.min(last_centre), y + 13.0], HPos::Center, true);
        }
        for Tick { share, label } in &self.y_ticks {
            let [x, y] = self.at_shares(0.0, *share);
            let grid_end = if grid { right } else { x };
            pen.line(&[[x, y], [grid_end, y]], muted, 0.18, 1.0);
            pen.line(&[[x - 4.0, y], [x, y]], muted, 1.0, 1.0);
            pen.text(label, [x - 7.0, y], HPos::Right, true);
        }
        pen.line(&[[left, top], [left, bottom], [right, bottom]], muted, 1.0, 1.0);
        let x_label = shortened(&self.x.label, right - left);
        pen.text(&x_label, [(left + right) / 2.0, bottom + 30.0], HPos::Center, true);
        let y_label = shortened(&self.y.label, view.height);
        pen.text(&y_label, [FONT - 1.0, (top + bottom) / 2.0], HPos::Center, false);
    }

    fn draw_heat<B: DrawingBackend>(&self, pen: &mut Pen<B>, heat: &Heat) {
        let colours = Scale::new(&heat.axis, true, heat.values.iter().flatten().copied(), 0.0);
        let corner = |column: usize, row: usize| {
            self.at_whole_shares([column as f64 / heat.x.len() as f64, row as f64 / heat.y.len() as f64])
        };
        for (row, values) in heat.values.iter().enumerate() {
            for (column, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                // Each cell reaches under the next ones, so that no seam shows where a viewer smooths edges.
                let colour = viridis(1.0 - colours.share(value));
                pen.rectangle(corner(column, row), corner(column + 2, row + 2), colour, 1.0);
            }
        }
        for (row, values) in heat.values.iter().enumerate() {
            for column in (0..values.len()).filter(|&column| values[column].is_nan()) {
                pen.rectangle(corner(column, row), corner(column + 1, row + 1), pen.paper(), 1.0);
            }
        }
        self.draw_colour_bar(pen, &colours);
    }

    fn draw_colour_bar<B: DrawingBackend>(&self, pen: &mut Pen<B>, colours: &Scale) {
        let x = self.right + 10.0;
        let height = |share: f64| self.at_shares(0.0, share)[1];
        for shade in 0..SHADES {
            let share = f64::from(shade) / f64::from(SHADES);
            pen.rectangle([x, height(share)], [x + 12.0, height(1.0)], viridis(1.0 - share), 1.0);
        }
        for Tick { share, label } in colours.ticks((self.bottom - self.top) / 50.0) {
            pen.text(&label, [x + 15.0, height(share)], HPos::Left, true);
        }
        let label_position = [self.right + COLOUR_BAR - 9.0, height(0.5)];
        pen.text(&colours.label, label_position, HPos::Center, false);
    }

    fn draw_series<B: DrawingBackend>(&self, pen: &mut Pen<B>, series: &Series, on_heat: bool) {
        let positions: Vec<Position> = series.points.iter().map(|&point| self.position(point)).collect();
        let mut draw = |positions: &[Position]| stroke(pen, series, positions, on_heat);
        let inside = |positions: &[Position]| {
            positions
                .iter()
                .map(|&position| self.nearest_inside(position))
                .collect::<Vec<_>>()
        };
        // A point without a value breaks a line or an area in two.
        let runs = positions.split(|position| position[0].is_nan() || position[1].is_nan());
        match series.style {
            Style::Horizontal => {
                for &[_, y] in &positions {
                    if self.contains([self.left, y]) {
                        draw(&[[self.left, y], [self.right, y]]);
                    }
                }
            }
            Style::Span => draw(&inside(&[[positions[0][0], self.top], [positions[1][0], self.bottom]])),
            Style::Bars => {
                let floor = self.position([0.0, 0.0])[1];
                for &[[a, y], [b, _]] in positions.as_chunks::<2>().0 {
                    draw(&inside(&[[a + 0.5, y], [b - 0.5, floor]]));
                }
            }
            Style::Area => {
                for run in runs {
                    draw(&inside(run));
                }
            }
            Style::Dots | Style::Marks | Style::Rings => {
                let shown: Vec<_> = positions.iter().copied().filter(|&at| self.contains(at)).collect();
                draw(&shown);
            }
            Style::Line | Style::Dashed | Style::Edges => {
                for stretch in runs.flat_map(|run| clipped(run, self.corners())) {
                    draw(&stretch);
                }
            }
        }
    }
}

/// Draws positions in the style of a series. On a heat map, a line of the paper's colour goes under a dashed one, so
/// that it shows on any cell.
fn stroke<B: DrawingBackend>(pen: &mut Pen<B>, series: &Series, positions: &[Position], on_heat: bool) {
    let colour = pen.colour(series.colour);
    let paper = pen.paper();
    match series.style {
        Style::Line => pen.line(positions, colour, 1.0, 1.7),
        Style::Edges => pen.line(positions, colour, 0.55, 0.6),
        Style::Dashed | Style::Horizontal => {
            if on_heat {
                pen.line(positions, paper, 1.0, 1.4);
            }
            pen.dashed(positions, colour, 1.4);
        }
        Style::Dots => {
            let radius = if series.points.len() > 600 { 1.3 } else { 2.2 };
            for &position in positions {
                pen.circle(position, radius, colour, 0.8, true);
            }
        }
        Style::Marks => {
            for &position in positions {
                pen.circle(position, 4.5, colour, 1.0, true);
            }
        }
        Style::Rings => {
            let radius = if series.points.len() > 150 { 1.0 } else { 2.6 };
            for &position in positions {
                pen.circle(position, radius, paper, 1.0, true);
                pen.circle(position, radius, colour, 1.0, false);
            }
        }
        Style::Area => pen.area(positions, colour, 0.22),
        Style::Bars => pen.rectangle(positions[0], positions[1], colour, 0.85),
        Style::Span => pen.rectangle(positions[0], positions[1], colour, 0.13),
    }
}

fn draw_key<B: DrawingBackend>(pen: &mut Pen<B>, key: &Key) {
    let [x, y] = key.position;
    let sample: &[Position] = match key.series.style {
        Style::Dots | Style::Marks | Style::Rings => &[[x + 10.0, y]],
        Style::Area => &[[x, y - 5.0], [x + 18.0, y - 5.0], [x + 18.0, y + 5.0], [x, y + 5.0]],
        Style::Bars | Style::Span => &[[x, y - 5.0], [x + 18.0, y + 5.0]],
        _ => &[[x, y], [x + 18.0, y]],
    };
    stroke(pen, key.series, sample, false);
    pen.text(&key.label, [x + 23.0, y], HPos::Left, true);
}

/// Draws the figure on a back end. `scale` and `font_scale` are those of [`Pen`].
pub fn draw<B: DrawingBackend>(figure: &Figure, view: &View, backend: B, scale: f64, font_scale: f64) {
    let pen = &mut Pen {
        backend,
        scale,
        font_scale,
        dark: view.dark,
    };
    pen.rectangle([0.0, 0.0], [view.width + 1.0, view.height + 1.0], pen.paper(), 1.0);
    if let Some(sphere) = &figure.sphere {
        sphere::draw(pen, sphere, view, &figure.x.label);
    } else {
        let frame = Frame::new(figure, view);
        if let Some(heat) = &figure.heat {
            frame.draw_heat(pen, heat);
        }
        frame.draw_axes(pen, view, figure.heat.is_none());
        for series in &frame.series {
            frame.draw_series(pen, series, figure.heat.is_some());
        }
        for key in &frame.legend {
            draw_key(pen, key);
        }
    }
    let _ = pen.backend.present();
}
