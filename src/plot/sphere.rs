//! The Bloch sphere, seen from any side, with the ensemble at one moment.

use super::View;
use super::figure::{Colour, Sphere};
use super::pen::{Pen, Position};
use crate::util::words::rounded;
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::HPos;
use std::f64::consts::TAU;

pub fn draw<B: DrawingBackend>(pen: &mut Pen<B>, sphere: &Sphere, view: &View, time_label: &str) {
    let centre = [view.width / 2.0, view.height / 2.0 + 8.0];
    let radius = view.width.min(view.height - 16.0) / 2.0 - 26.0;
    // The place on the page, and whether the point is on the near side.
    let project = |[x, y, z]: [f64; 3]| -> (Position, bool) {
        let across = y * view.turn.cos() - x * view.turn.sin();
        let towards = x * view.turn.cos() + y * view.turn.sin();
        let up = z * view.tilt.cos() - towards * view.tilt.sin();
        (
            [centre[0] + radius * across, centre[1] - radius * up],
            towards * view.tilt.cos() + z * view.tilt.sin() >= 0.0,
        )
    };
    let curve = |pen: &mut Pen<B>, points: &[[f64; 3]], colour: Colour, opacity: f64, width: f64| {
        let projected = points.iter().map(|&point| project(point)).collect::<Vec<_>>();
        let mut start = 0;
        for side in projected.chunk_by(|a, b| a.1 == b.1) {
            let positions: Vec<Position> = projected[start..]
                .iter()
                .take(side.len() + 1)
                .map(|point| point.0)
                .collect();
            pen.line(
                &positions,
                pen.colour(colour),
                if side[0].1 { opacity } else { 0.35 * opacity },
                width,
            );
            start += side.len();
        }
    };
    pen.circle(centre, radius, pen.colour(Colour::Series(0)), 0.05, true);
    pen.circle(centre, radius, pen.colour(Colour::Muted), 0.8, false);
    for (axis, [positive, negative]) in [["x", ""], ["y", ""], ["|0⟩", "|1⟩"]].into_iter().enumerate() {
        let placed =
            |along: f64, first: f64, second: f64| std::array::from_fn(|k| [along, first, second][(k + 3 - axis) % 3]);
        let circle: Vec<_> = (0..=96)
            .map(|k| TAU * f64::from(k) / 96.0)
            .map(|angle| placed(0.0, angle.cos(), angle.sin()))
            .collect();
        curve(pen, &circle, Colour::Muted, 0.55, 1.0);
        pen.line(
            &[project(placed(-1.0, 0.0, 0.0)).0, project(placed(1.0, 0.0, 0.0)).0],
            pen.colour(Colour::Muted),
            0.35,
            1.0,
        );
        pen.text(positive, project(placed(1.17, 0.0, 0.0)).0, HPos::Center, true);
        pen.text(negative, project(placed(-1.17, 0.0, 0.0)).0, HPos::Center, true);
    }
    let frame = (view.moment.clamp(0.0, 1.0) * (sphere.times.len() - 1) as f64).round() as usize;
    curve(pen, &sphere.paths[0][..=frame], Colour::Series(0), 1.0, 1.7);
    for (position, near) in sphere.paths[1..].iter().map(|path| project(path[frame])) {
        pen.circle(
            position,
            3.0,
            pen.colour(Colour::Series(1)),
            if near { 0.85 } else { 0.4 },
            true,
        );
    }
    let tip = project(sphere.paths[0][frame]).0;
    pen.line(&[centre, tip], pen.colour(Colour::Series(0)), 1.0, 1.2);
    pen.circle(tip, 4.0, pen.colour(Colour::Series(0)), 1.0, true);
    for (row, label) in ["Nominal", "Samples"].into_iter().enumerate() {
        pen.circle(
            [12.0, 11.0 + 18.0 * row as f64],
            3.5,
            pen.colour(Colour::Series(row)),
            1.0,
            true,
        );
        pen.text(label, [21.0, 11.0 + 18.0 * row as f64], HPos::Left, true);
    }
    pen.text(
        &format!("{time_label}: {}", rounded(sphere.times[frame], 4)),
        [view.width - 8.0, 11.0],
        HPos::Right,
        true,
    );
}
