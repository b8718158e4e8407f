//! The figures of the analyses.

use super::figure::{Axis, Colour, Figure, Heat, Sphere, Style, extent, numbered, steps, zipped};
use super::overview::{error_axis, fidelity_axis, time_axis};
use crate::order::sorted_by;
use crate::problem::document::Sampling;
use crate::problem::{Model, Named, Target};
use crate::sampling::{TrainingSet, grid_nodes};
use crate::testing::{Band, Contender, Curve, Evolution, LOG_FLOOR, Plane, Response, Spectrum, Worst};
use crate::words::{fidelity, rounded};

const MAX_NODES: usize = 600;
const MAX_LEVELS: usize = 6;

/// Where two uncertainties were trained. Noise has no place on a map.
fn nodes(model: &Model, [x, y]: [usize; 2]) -> Vec<[f64; 2]> {
    if model.training.sampling != Sampling::Grid {
        let set = TrainingSet::new(model);
        return (0..model.training.samples.min(MAX_NODES))
            .map(|index| set.point(model, index))
            .map(|point| [point[x].at(0), point[y].at(0)])
            .collect();
    }
    let along = |k: usize| grid_nodes(&model.uncertainties[k]).into_iter().map(|node| node.0).collect::<Vec<_>>();
    let (xs, ys) = (along(x), if x == y { vec![0.0] } else { along(y) });
    let stride = (xs.len() * ys.len()).div_ceil(MAX_NODES);
    (0..xs.len() * ys.len()).step_by(stride).map(|at| [xs[at % xs.len()], ys[at / xs.len()]]).collect()
}

fn within(values: &[f64], x: f64) -> bool {
    (values[0]..=values[values.len() - 1]).contains(&x)
}

fn curve_frame(model: &Model, id: &str, curve: &Curve) -> Figure {
    let mut figure = Figure::new(
        format!("{id}-{}", curve.uncertainty + 1),
        format!("Robustness to {}", curve.name),
        Axis::new(&curve.name, None),
        fidelity_axis(model),
    );
    figure.add(
        "Range",
        Style::Span,
        Colour::Muted,
        model.uncertainties[curve.uncertainty].range().map(|x| [x, f64::NAN]).into(),
    );
    figure
}

pub fn curve(model: &Model, curve: &Curve) -> Figure {
    let mut figure = curve_frame(model, "curve", curve);
    figure.add("Others at their means", Style::Line, Colour::Series(0), zipped(&curve.values, &curve.fidelities));
    let on_curve = |x: f64| {
        let k = curve.values.partition_point(|&value| value < x).clamp(1, curve.values.len() - 1);
        let share = (x - curve.values[k - 1]) / (curve.values[k] - curve.values[k - 1]);
        [x, curve.fidelities[k - 1] + share * (curve.fidelities[k] - curve.fidelities[k - 1])]
    };
    let trained =
        nodes(model, [curve.uncertainty; 2]).into_iter().map(|node| node[0]).filter(|&x| within(&curve.values, x));
    figure.add("Training nodes", Style::Rings, Colour::Ink, trained.map(on_curve).collect());
    let lowest = fidelity(extent(curve.fidelities.iter().copied())[0]);
    figure.summed_up(format!(
        "Within its range, {} alone costs up to {}. The lowest value shown is {lowest}.",
        curve.name,
        rounded(curve.harm, 2)
    ))
}

pub fn plane(model: &Model, plane: &Plane) -> Figure {
    let [x, y] = &plane.names;
    let mut figure = Figure::new("map", format!("Robustness to {x} and {y}"), Axis::new(x, None), Axis::new(y, None));
    figure.heat = Some(Heat {
        x: plane.x.clone(),
        y: plane.y.clone(),
        values: plane.fidelities.clone(),
        axis: fidelity_axis(model),
    });
    let [[left, right], [bottom, top]] = plane.uncertainties.map(|k| model.uncertainties[k].range());
    figure.add(
        "Range",
        Style::Dashed,
        Colour::Ink,
        vec![[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]],
    );
    let shown =
        nodes(model, plane.uncertainties).into_iter().filter(|&[x, y]| within(&plane.x, x) && within(&plane.y, y));
    figure.add("Training nodes", Style::Rings, Colour::Ink, shown.collect());
    let [low, high] = extent(plane.fidelities.iter().flatten().copied()).map(fidelity);
    figure.summed_up(format!(
        "Bright is good. The {} runs from {low} to {high} over one and a half times the ranges.",
        model.target.measure()
    ))
}

pub fn comparison(model: &Model, contenders: &[Contender]) -> Vec<Figure> {
    let overlay = |mut figure: Figure, style: Style, points: &dyn Fn(&Contender) -> Vec<[f64; 2]>| {
        contenders
            .iter()
            .enumerate()
            .for_each(|(k, contender)| figure.add(&contender.label, style, Colour::Series(k), points(contender)));
        figure
    };
    let listing = |value: &dyn Fn(&Contender) -> String| {
        contenders
            .iter()
            .map(|contender| format!("{} {}", contender.label, value(contender)))
            .collect::<Vec<_>>()
            .join("; ")
    };
    let mut figures = Vec::new();
    for (k, curve) in contenders[0].curves.iter().enumerate() {
        let mut figure = overlay(curve_frame(model, "compare-curve", curve), Style::Line, &|contender| {
            zipped(&curve.values, &contender.curves[k].fidelities)
        });
        figure.y.least_error =
            1e-3 * extent(contenders.iter().map(|contender| model.shortfall(contender.statistics.mean)))[0];
        figures.push(figure.summed_up(format!(
            "The most that {} alone costs within its range: {}.",
            curve.name,
            listing(&|contender| rounded(contender.curves[k].harm, 2))
        )));
    }
    let samples =
        Figure::new("compare-testing", "The same test samples", Axis::counting("Test sample"), fidelity_axis(model));
    let samples = overlay(samples, Style::Dots, &|contender| numbered(&contender.fidelities, 1));
    figures.push(samples.summed_up(format!("Means: {}.", listing(&|contender| fidelity(contender.statistics.mean)))));
    let outline = |contender: &Contender| {
        let (histogram, mut below) = (&contender.statistics.histogram, 0);
        let shares = histogram.counts.iter().map(|count| {
            below += count;
            100.0 * below as f64 / model.testing.samples as f64
        });
        histogram
            .edges
            .iter()
            .zip(std::iter::once(0.0).chain(shares))
            .map(|(edge, share)| [10_f64.powf(*edge), share])
            .collect()
    };
    let shares = overlay(
        Figure::new(
            "compare-distribution",
            "Distribution of the error",
            error_axis(model),
            Axis::new("Samples below", Some("%")),
        ),
        Style::Line,
        &outline,
    );
    figures.push(shares.summed_up(format!(
        "Further left is better. Worst samples: {}.",
        listing(&|contender| fidelity(contender.statistics.min))
    )));
    for (c, control) in model.controls.iter().enumerate().take(8) {
        let figure = Figure::new(
            format!("compare-control-{}", c + 1),
            format!("Control {}", control.name),
            time_axis(model),
            Axis::new(&control.name, model.control_unit()),
        );
        let peak = |contender: &Contender| rounded(extent(contender.pulse.0[c].1.iter().map(|u| u.abs()))[1], 3);
        figures.push(
            overlay(figure, Style::Line, &|contender| steps(&contender.pulse.0[c].1, model.dt()))
                .summed_up(format!("Peaks: {}.", listing(&peak))),
        );
    }
    figures
}

pub fn adversary(model: &Model, worst: &Worst) -> Vec<Figure> {
    let figure = |(k, uncertainty): (usize, &crate::problem::Uncertainty)| {
        let mut figure = Figure::new(
            format!("adversary-{}", k + 1),
            format!("Worst path found for {}", uncertainty.name),
            time_axis(model),
            Axis::new(&uncertainty.name, None),
        );
        figure.add("Range", Style::Level, Colour::Muted, uncertainty.range().map(|y| [f64::NAN, y]).into());
        figure.add("Path", Style::Line, Colour::Series(1), steps(worst.at.1[k].values(), model.dt()));
        let crossings = worst.at.1[k]
            .values()
            .chunk_by(|a, b| (*a > uncertainty.nominal()) == (*b > uncertainty.nominal()))
            .count()
            - 1;
        figure.summed_up(format!(
            "Crossings of the mean: {crossings}. Together the paths give {} {}.",
            model.target.measure(),
            fidelity(worst.fidelity)
        ))
    };
    model.uncertainties.iter().enumerate().map(figure).collect()
}

fn frequency_axis(model: &Model) -> Axis {
    Axis::new("Frequency", Some(&format!("cycles per {}", model.time_unit().unwrap_or("unit time"))))
}

/// One line for each name, and the frequency at which each is highest.
fn against_frequency(mut figure: Figure, frequencies: &[f64], lines: &Named<Vec<f64>>, floor: f64) -> (Figure, String) {
    let mut peaks = Vec::new();
    for (k, (name, values)) in lines.0.iter().enumerate() {
        let points = frequencies
            .iter()
            .zip(values)
            .filter(|(f, _)| **f > 0.0 || !figure.x.log)
            .map(|(&f, &y)| [f, if y < floor { floor } else { y }]);
        figure.add(name, Style::Line, Colour::Series(k), points.collect());
        let peak = (0..values.len()).fold(0, |best, at| if values[at] > values[best] { at } else { best });
        peaks.push(format!("{name} at {}", rounded(frequencies[peak], 3)));
    }
    (figure, peaks.into_iter().take(8).collect::<Vec<_>>().join(", "))
}

pub fn response(model: &Model, response: &Response) -> Figure {
    let y = Axis::new(
        if matches!(model.target, Target::Observable { .. }) { "Loss of ⟨O⟩" } else { "Added infidelity" },
        None,
    );
    let figure = Figure::new("frequency", "Sensitivity to noise", frequency_axis(model).logarithmic(), y);
    let (figure, peaks) =
        against_frequency(figure, &response.frequencies, &response.added_infidelity, f64::NEG_INFINITY);
    figure.summed_up(format!("The cost of a sinusoidal error of 1% of each half-range. It is highest for {peaks}."))
}

pub fn spectrum(model: &Model, spectrum: &Spectrum) -> Figure {
    let figure = Figure::new(
        "spectrum",
        "Spectrum of the pulse",
        frequency_axis(model),
        Axis::new("Amplitude", model.control_unit()).logarithmic(),
    );
    let floor = extent(spectrum.amplitudes.0.iter().flat_map(|(_, values)| values).copied())[1].max(LOG_FLOOR) * 1e-6;
    let (figure, peaks) = against_frequency(figure, &spectrum.frequencies, &spectrum.amplitudes, floor);
    figure.summed_up(format!("The strongest frequency of each control: {peaks}."))
}

fn add_band(figure: &mut Figure, label: &str, colour: usize, times: &[f64], band: &Band) {
    let outline = zipped(times, &band.low).into_iter().chain(zipped(times, &band.high).into_iter().rev());
    figure.add("", Style::Area, Colour::Series(colour), outline.collect());
    figure.add(label, Style::Line, Colour::Series(colour), zipped(times, &band.nominal));
}

pub fn evolution(model: &Model, evolution: &Evolution) -> Vec<Figure> {
    let Evolution { times, samples, populations, leakage, bloch } = evolution;
    let peak = |band: &Band| extent(band.high.iter().copied())[1];
    let fullest = sorted_by(0..populations.len(), |&level| -peak(&populations[level]));
    let levels = sorted_by(fullest.into_iter().take(MAX_LEVELS), |&level| level as f64);
    let title = if let Target::Gate { subspace, .. } = &model.target {
        format!("Populations, starting in |{}⟩", subspace[0])
    } else {
        "Populations".into()
    };
    let mut figure = Figure::new("populations", title, time_axis(model), Axis::new("Population", None));
    levels
        .iter()
        .enumerate()
        .for_each(|(k, &level)| add_band(&mut figure, &format!("|{level}⟩"), k, times, &populations[level]));
    let ends: Vec<_> = levels
        .iter()
        .map(|&level| format!("|{level}⟩ {:.3}", populations[level].nominal[times.len() - 1].max(0.0)))
        .collect();
    let some = if levels.len() < populations.len() { " The most populated levels are shown." } else { "" };
    let mut figures = vec![figure.summed_up(format!(
        "Lines are the nominal system, which ends with {}. Bands span {samples} test samples.{some}",
        ends.join(", ")
    ))];
    figures.extend(leakage.iter().map(|band| {
        let mut figure =
            Figure::new("leakage", "Leakage", time_axis(model), Axis::new("Population outside the subspace", None));
        add_band(&mut figure, "Nominal", 1, times, band);
        figure.summed_up(format!(
            "Averaged over the inputs, it peaks at {} and ends at {}.",
            rounded(peak(band), 2),
            rounded(band.nominal[times.len() - 1], 2)
        ))
    }));
    figures.extend(bloch.iter().map(|paths| {
        let [x, y, z] = paths[0][times.len() - 1].map(|x| rounded((1e3 * x).round() / 1e3, 3));
        let figure = Figure {
            sphere: Some(Sphere { times: times.clone(), paths: paths.clone() }),
            ..Figure::new("bloch", "Bloch sphere", time_axis(model), Axis::default())
        };
        figure.summed_up(format!(
            "The nominal state ends at x = {x}, y = {y}, z = {z}. Each dot is one of {samples} test samples."
        ))
    }));
    figures
}
