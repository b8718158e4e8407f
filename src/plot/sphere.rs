//! The Bloch sphere, seen from any side, with the ensemble at one moment.

use super::View;
use super::figure::{Colour, Sphere};
use super::pen::{Pen, Position};
use crate::util::words::rounded;
use plotters::backend::DrawingBackend;
use plotters::style::text_anchor::HPos;
use std::f64::consts::TAU;

/// The labels at the positive and the negative end of each axis.
const AXIS_LABELS: [[&str; 2]; 3] = [["x", ""], ["y", ""], ["|0⟩", "|1⟩"]];

/// Those labels stand this many radii from the centre.
const LABEL_DISTANCE: f64 = 1.17;

/// A great circle is drawn as this many straight pieces.
const CIRCLE_PIECES: u32 = 96;

const NOMINAL: Colour = Colour::Series(0);
const SAMPLES: Colour = Colour::Series(1);

/// An orthographic projection of the unit sphere onto the page.
struct Camera {
    centre: Position,
    radius: f64,
    turn: f64,
    tilt: f64,
}

struct Projected {
    position: Position,
    /// Whether the point is on the side that faces the viewer.
    is_near: bool,
}

impl Camera {
    fn new(view: &View) -> Self {
        Self {
            centre: [view.width / 2.0, view.height / 2.0 + 8.0],
            radius: view.width.min(view.height - 16.0) / 2.0 - 26.0,
            turn: view.turn,
            tilt: view.tilt,
        }
    }

    fn project(&self, [x, y, z]: [f64; 3]) -> Projected {
        let across = y * self.turn.cos() - x * self.turn.sin();
        let towards = x * self.turn.cos() + y * self.turn.sin();
        let up = z * self.tilt.cos() - towards * self.tilt.sin();
        Projected {
            position: [self.centre[0] + self.radius * across, self.centre[1] - self.radius * up],
            is_near: towards * self.tilt.cos() + z * self.tilt.sin() >= 0.0,
        }
    }

    /// Draws a curve, fainter where it runs on the far side.
    fn draw_curve<B: DrawingBackend>(
        &self,
        pen: &mut Pen<B>,
        points: &[[f64; 3]],
        colour: Colour,
        opacity: f64,
        width: f64,
    ) {
        let projected: Vec<_> = points.iter().map(|&point| self.project(point)).collect();
        let mut start = 0;
        for stretch in projected.chunk_by(|a, b| a.is_near == b.is_near) {
            // Each stretch runs on to the first point of the next.
            let joined = projected[start..].iter().take(stretch.len() + 1);
            let positions: Vec<Position> = joined.map(|point| point.position).collect();
            let opacity = if stretch[0].is_near { opacity } else { 0.35 * opacity };
            pen.line(&positions, pen.colour(colour), opacity, width);
            start += stretch.len();
        }
    }

    /// Draws the outline, and for each axis its line, its labels and the great circle around it.
    fn draw_globe<B: DrawingBackend>(&self, pen: &mut Pen<B>) {
        let muted = pen.colour(Colour::Muted);
        pen.circle(self.centre, self.radius, pen.colour(NOMINAL), 0.05, true);
        pen.circle(self.centre, self.radius, muted, 0.8, false);
        for (axis, [positive, negative]) in AXIS_LABELS.into_iter().enumerate() {
            // This turns a point so that its first coordinate lies along the axis.
            let turned = |mut point: [f64; 3]| {
                point.rotate_right(axis);
                point
            };
            let angles = (0..=CIRCLE_PIECES).map(|k| TAU * f64::from(k) / f64::from(CIRCLE_PIECES));
            let circle: Vec<_> = angles.map(|angle| turned([0.0, angle.cos(), angle.sin()])).collect();
            self.draw_curve(pen, &circle, Colour::Muted, 0.55, 1.0);
            let on_axis = |along: f64| self.project(turned([along, 0.0, 0.0])).position;
            pen.line(&[on_axis(-1.0), on_axis(1.0)], muted, 0.35, 1.0);
            pen.text(positive, on_axis(LABEL_DISTANCE), HPos::Center, true);
            pen.text(negative, on_axis(-LABEL_DISTANCE), HPos::Center, true);
        }
    }

    /// Draws the nominal path up to the time with this index, and every system's state at that time.
    fn draw_states<B: DrawingBackend>(&self, pen: &mut Pen<B>, sphere: &Sphere, moment: usize) {
        let nominal = &sphere.paths[0];
        self.draw_curve(pen, &nominal[..=moment], NOMINAL, 1.0, 1.7);
        for path in &sphere.paths[1..] {
            let state = self.project(path[moment]);
            let opacity = if state.is_near { 0.85 } else { 0.4 };
            pen.circle(state.position, 3.0, pen.colour(SAMPLES), opacity, true);
        }
        let tip = self.project(nominal[moment]).position;
        pen.line(&[self.centre, tip], pen.colour(NOMINAL), 1.0, 1.2);
        pen.circle(tip, 4.0, pen.colour(NOMINAL), 1.0, true);
    }
}

pub fn draw<B: DrawingBackend>(pen: &mut Pen<B>, sphere: &Sphere, view: &View, time_label: &str) {
    let camera = Camera::new(view);
    let moment = (view.moment.clamp(0.0, 1.0) * (sphere.times.len() - 1) as f64).round() as usize;
    camera.draw_globe(pen);
    camera.draw_states(pen, sphere, moment);
    for (label, colour, y) in [("Nominal", NOMINAL, 11.0), ("Samples", SAMPLES, 29.0)] {
        pen.circle([12.0, y], 3.5, pen.colour(colour), 1.0, true);
        pen.text(label, [21.0, y], HPos::Left, true);
    }
    let time = format!("{time_label}: {}", rounded(sphere.times[moment], 4));
    pen.text(&time, [view.width - 8.0, 11.0], HPos::Right, true);
}
