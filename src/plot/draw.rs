//! Draws a figure: legend, axes, data and colour bar.

use super::clip::clipped;
use super::figure::{Colour, Figure, Heat, Series, Style};
use super::frame::{COLOUR_BAR, Frame, shortened};
use super::pen::{FONT, Pen, Position, text_width, viridis};
use super::scale::Scale;
use super::{View, sphere};
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::HPos;

impl Frame<'_> {
    fn draw_axes<B: DrawingBackend>(&self, pen: &mut Pen<B>, view: &View, grid: bool) {
        let muted = pen.colour(Colour::Muted);
        let wanted = [70.0, 120.0, 200.0].map(|gap| self.x.ticks((self.right - self.left) / gap));
        let fits = |ticks: &&Vec<(f64, String)>| {
            ticks.iter().map(|(_, label)| text_width(label) + 12.0).sum::<f64>() < self.right - self.left
        };
        for (share, label) in wanted.iter().find(fits).unwrap_or(&wanted[2]) {
            let [x, y] = self.at_shares(*share, 0.0);
            pen.line(&[[x, y], [x, y + 4.0]], muted, 1.0, 1.0);
            pen.text(
                label,
                [x.min(view.width - text_width(label) / 2.0 - 1.0), y + 13.0],
                HPos::Center,
                true,
            );
        }
        for (share, label) in &self.y_ticks {
            let [x, y] = self.at_shares(0.0, *share);
            pen.line(&[[x, y], [if grid { self.right } else { x }, y]], muted, 0.18, 1.0);
            pen.line(&[[x - 4.0, y], [x, y]], muted, 1.0, 1.0);
            pen.text(label, [x - 7.0, y], HPos::Right, true);
        }
        pen.line(
            &[
                [self.left, self.top],
                [self.left, self.bottom],
                [self.right, self.bottom],
            ],
            muted,
            1.0,
            1.0,
        );
        pen.text(
            &shortened(&self.x.label, self.right - self.left),
            [(self.left + self.right) / 2.0, self.bottom + 30.0],
            HPos::Center,
            true,
        );
        pen.text(
            &shortened(&self.y.label, view.height),
            [FONT - 1.0, (self.top + self.bottom) / 2.0],
            HPos::Center,
            false,
        );
    }

    fn draw_heat<B: DrawingBackend>(&self, pen: &mut Pen<B>, heat: &Heat) {
        let colours = Scale::new(&heat.axis, true, heat.values.iter().flatten().copied(), 0.0);
        let corner = |column: usize, row: usize| {
            self.at_whole_shares([column as f64 / heat.x.len() as f64, row as f64 / heat.y.len() as f64])
        };
        for (row, values) in heat.values.iter().enumerate() {
            for (column, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                // Each cell reaches under the next ones, so that no seam shows where a viewer smooths edges.
                pen.rectangle(
                    corner(column, row),
                    corner(column + 2, row + 2),
                    viridis(1.0 - colours.share(value)),
                    1.0,
                );
            }
        }
        for (row, values) in heat.values.iter().enumerate() {
            for column in (0..values.len()).filter(|&column| values[column].is_nan()) {
                pen.rectangle(corner(column, row), corner(column + 1, row + 1), pen.paper(), 1.0);
            }
        }
        let x = self.right + 10.0;
        let height = |share: f64| self.at_shares(0.0, share)[1];
        for band in (0..64).map(|band| f64::from(band) / 64.0) {
            pen.rectangle([x, height(band)], [x + 12.0, height(1.0)], viridis(1.0 - band), 1.0);
        }
        for (share, label) in colours.ticks((self.bottom - self.top) / 50.0) {
            pen.text(&label, [x + 15.0, height(share)], HPos::Left, true);
        }
        pen.text(
            &colours.label,
            [self.right + COLOUR_BAR - 9.0, height(0.5)],
            HPos::Center,
            false,
        );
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
        let runs = positions.split(|position| position[0].is_nan() || position[1].is_nan());
        match series.style {
            Style::Horizontal => {
                let shown = positions
                    .iter()
                    .filter(|position| self.contains([self.left, position[1]]));
                shown.for_each(|&[_, y]| draw(&[[self.left, y], [self.right, y]]));
            }
            Style::Span => draw(&inside(&[[positions[0][0], self.top], [positions[1][0], self.bottom]])),
            Style::Bars => {
                let floor = self.position([0.0, 0.0])[1];
                for &[[a, y], [b, _]] in positions.as_chunks::<2>().0 {
                    draw(&inside(&[[a + 0.5, y], [b - 0.5, floor]]));
                }
            }
            Style::Area => runs.for_each(|run| draw(&inside(run))),
            Style::Dots | Style::Marks | Style::Rings => {
                draw(
                    &positions
                        .iter()
                        .copied()
                        .filter(|&position| self.contains(position))
                        .collect::<Vec<_>>(),
                );
            }
            Style::Line | Style::Dashed | Style::Edges => {
                runs.flat_map(|run| clipped(run, self.corners()))
                    .for_each(|stretch| draw(&stretch));
            }
        }
    }
}

/// On a heat map, a line of the paper's colour goes under each stroke, so that it shows on any cell.
fn stroke<B: DrawingBackend>(pen: &mut Pen<B>, series: &Series, positions: &[Position], on_heat: bool) {
    let colour = pen.colour(series.colour);
    let paper = pen.paper();
    let radius = if series.points.len() > 600 { 1.3 } else { 2.2 };
    match series.style {
        Style::Line => pen.line(positions, colour, 1.0, 1.7),
        Style::Edges => pen.line(positions, colour, 0.55, 0.6),
        Style::Dashed | Style::Horizontal => {
            if on_heat {
                pen.line(positions, paper, 1.0, 1.4);
            }
            pen.dashed(positions, colour, 1.4);
        }
        Style::Dots => positions
            .iter()
            .for_each(|&position| pen.circle(position, radius, colour, 0.8, true)),
        Style::Marks => positions
            .iter()
            .for_each(|&position| pen.circle(position, 4.5, colour, 1.0, true)),
        Style::Rings => positions.iter().for_each(|&position| {
            let radius = if series.points.len() > 150 { 1.0 } else { 2.6 };
            pen.circle(position, radius, paper, 1.0, true);
            pen.circle(position, radius, colour, 1.0, false);
        }),
        Style::Area => pen.area(positions, colour, 0.22),
        Style::Bars => pen.rectangle(positions[0], positions[1], colour, 0.85),
        Style::Span => pen.rectangle(positions[0], positions[1], colour, 0.13),
    }
}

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
        figure.heat.iter().for_each(|heat| frame.draw_heat(pen, heat));
        frame.draw_axes(pen, view, figure.heat.is_none());
        frame
            .series
            .iter()
            .for_each(|series| frame.draw_series(pen, series, figure.heat.is_some()));
        for &([x, y], series, ref label) in &frame.legend {
            let key: &[Position] = match series.style {
                Style::Dots | Style::Marks | Style::Rings => &[[x + 10.0, y]],
                Style::Area => &[[x, y - 5.0], [x + 18.0, y - 5.0], [x + 18.0, y + 5.0], [x, y + 5.0]],
                Style::Bars | Style::Span => &[[x, y - 5.0], [x + 18.0, y + 5.0]],
                _ => &[[x, y], [x + 18.0, y]],
            };
            stroke(pen, series, key, false);
            pen.text(label, [x + 23.0, y], HPos::Left, true);
        }
    }
    let _ = pen.backend.present();
}
