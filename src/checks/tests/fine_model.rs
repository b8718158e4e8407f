//! Draws problems with idealisations, trains them, and holds each verdict to a fine model of the same experiment.
//!
//! That model shares nothing with the product. It integrates Schrödinger's equation by Runge and Kutta on short steps,
//! with eight levels, the line as a differential equation, and noise from its own recursion.

use crate::checks::Outcome;
use crate::fixtures::{run, test};
use crate::report::Report;
use crate::sampling::{Purpose, RandomStream};
use num_complex::Complex64;
use serde_json::{Value, json};

/// The browsers run the same code more slowly, so they take only the first cases.
const CASES: usize = if cfg!(target_arch = "wasm32") { 50 } else { 400 };
const DURATION: f64 = 8.0;
const SLICES: usize = 16;
const STEPS_PER_SLICE: usize = 50;
const STEP: f64 = DURATION / (SLICES * STEPS_PER_SLICE) as f64;

/// An X gate on a detuned qubit with an uncertain gain, and whatever else is drawn.
#[derive(Debug, Default)]
struct Experiment {
    accept: f64,
    /// The amplitude and the angular frequency of a ripple on the detuning.
    ripple: Option<[f64; 2]>,
    /// The start and the height of a kick on the detuning, which lasts five of the fine steps.
    kick: Option<[f64; 2]>,
    anharmonicity: Option<f64>,
    /// The time constant of both lines.
    line: Option<f64>,
    /// The standard deviation and the correlation time of a noise on the detuning.
    noise: Option<[f64; 2]>,
}

type Kets = Vec<[Complex64; 2]>;

impl Experiment {
    fn draw(case: usize) -> Self {
        let mut stream = RandomStream::new(23, Purpose::Search, 0, case);
        let mut between = |low: f64, high: f64| low * (high / low).powf(stream.uniform());
        let mut experiment = Self {
            accept: 1.0 - between(1e-4, 1e-2),
            ..Self::default()
        };
        // Each of the five idealisations comes alone, and beside each other one.
        for kind in [case % 5, case / 5 % 5] {
            match kind {
                0 => experiment.ripple = Some([between(0.01, 1.0), between(0.1, 15.0)]),
                1 => experiment.kick = Some([(between(1.0, 7.0) / STEP).round() * STEP, between(0.01, 10.0)]),
                2 => experiment.anharmonicity = Some(-between(1.5, 8.0)),
                3 => experiment.line = Some(between(0.01, 0.5)),
                _ => experiment.noise = Some([between(0.002, 0.05), between(0.05, 100.0)]),
            }
        }
        experiment
    }

    fn problem(&self) -> Value {
        let d = if self.anharmonicity.is_some() { 3 } else { 2 };
        let mut detuning = String::from("0.1");
        let mut uncertainties = vec![json!({"name": "gain", "distribution": "uniform", "min": 0.98, "max": 1.02})];
        if let Some([amplitude, frequency]) = self.ripple {
            detuning += &format!(" + {amplitude}*cos({frequency}*t)");
        }
        if let Some([start, height]) = self.kick {
            detuning += &format!(" + {height}*step(t - {start})*step({} - t)", start + 5.0 * STEP);
        }
        if let Some([sd, time]) = self.noise {
            detuning += " + noise";
            uncertainties.push(
                json!({"name": "noise", "distribution": "normal", "mean": 0, "sd": sd, "correlation_time": time}),
            );
        }
        let mut drift = vec![json!({"operator": format!("num({d})"), "factor": detuning})];
        drift.extend(
            self.anharmonicity
                .map(|alpha| json!({"operator": format!("diag(0, 0, {alpha})")})),
        );
        let filter = self.line.map(|time| json!({"impulse": format!("exp(-t/{time})")}));
        let control = |name: &str, operator: &str, guess: &str| json!({"name": name, "operator": operator, "factor": "gain", "guess": guess, "bounds": [-1.5, 1.5], "filter": filter});
        let lower = if d == 3 {
            json!([[0, 1, 0], [0, 0, "sqrt(2)"], [0, 0, 0]])
        } else {
            json!([[0, 1], [0, 0]])
        };
        json!({
            "version": 1, "dims": [d], "duration": DURATION, "slices": SLICES, "substeps": 2, "constants": {"a": lower},
            "uncertainties": uncertainties, "drift": drift,
            "controls": [control("x", "(a + dag(a))/2", "2*pi/T*sin(pi*t/T)^2"), control("y", "i*(dag(a) - a)/2", "0")],
            "target": {"kind": "gate", "gate": "X", "subspace": [0, 1]},
            "constraints": {"zero_ends": true},
            "training": {"iterations": 8, "sampling": "sobol", "count": 8},
            "testing": {"samples": if self.noise.is_some() { 100 } else { 8 }, "accept": self.accept}
        })
    }

    /// Advances both kets by one step of this length, which is negative for a step back in time. `drive` gives
    /// (x + iy)/2 at a time from the step's start.
    fn advance(&self, kets: &mut Kets, start: f64, length: f64, noise: f64, drive: &dyn Fn(f64) -> Complex64) {
        let middle = start + length / 2.0;
        let kick = self.kick.map_or(0.0, |[from, height]| {
            height * f64::from((from..from + 5.0 * STEP).contains(&middle))
        });
        let slope = |kets: &Kets, since: f64| -> Kets {
            let ripple = self.ripple.map_or(0.0, |[amplitude, frequency]| {
                amplitude * (frequency * (start + since)).cos()
            });
            let drive = drive(since);
            let of_level = |level: usize| {
                let n = level as f64;
                let energy =
                    (0.1 + ripple + kick + noise) * n + self.anharmonicity.unwrap_or(0.0) * n * (n - 1.0) / 2.0;
                [0, 1].map(|ket| {
                    let below = level.checked_sub(1).map_or(Complex64::ZERO, |below| kets[below][ket]);
                    let above = kets.get(level + 1).map_or(Complex64::ZERO, |above| above[ket]);
                    -Complex64::I
                        * (energy * kets[level][ket]
                            + drive * n.sqrt() * below
                            + drive.conj() * (n + 1.0).sqrt() * above)
                })
            };
            (0..kets.len()).map(of_level).collect()
        };
        let moved = |kets: &Kets, slope: &Kets, by: f64| -> Kets {
            kets.iter()
                .zip(slope)
                .map(|(x, slope)| [x[0] + by * slope[0], x[1] + by * slope[1]])
                .collect()
        };
        let first = slope(kets, 0.0);
        let second = slope(&moved(kets, &first, length / 2.0), length / 2.0);
        let third = slope(&moved(kets, &second, length / 2.0), length / 2.0);
        let fourth = slope(&moved(kets, &third, length), length);
        for (slope, weight) in [(first, 1.0), (second, 2.0), (third, 2.0), (fourth, 1.0)] {
            *kets = moved(kets, &slope, weight * length / 6.0);
        }
    }

    /// The error 1 − F of one system, whose noise is drawn from this stream.
    fn error(&self, report: &Report, gain: f64, stream: &mut RandomStream) -> f64 {
        let levels = if self.anharmonicity.is_some() { 8 } else { 2 };
        let mut kets: Kets = (0..levels)
            .map(|level| [0, 1].map(|ket| f64::from(level == ket).into()))
            .collect();
        let [sd, correlation_time] = self.noise.unwrap_or([0.0, 1.0]);
        let kept = (-STEP / correlation_time).exp();
        let mut noise = sd * stream.normal();
        let pulse_steps = SLICES * STEPS_PER_SLICE;
        let all_steps = pulse_steps + self.line.map_or(0, |time| (14.0 * time / STEP) as usize);
        let mut on_line = Complex64::ZERO;
        for step in 0..all_steps {
            let [x, y] = [0, 1].map(|c| {
                report
                    .attempt
                    .pulse
                    .control(c)
                    .get(step / STEPS_PER_SLICE)
                    .unwrap_or(&0.0)
            });
            let sent = Complex64::new(*x, *y) * gain / 2.0;
            let felt = |since: f64| {
                self.line
                    .map_or(sent, |time| sent + (on_line - sent) * (-since / time).exp())
            };
            self.advance(&mut kets, step as f64 * STEP, STEP, noise, &felt);
            on_line = felt(STEP);
            if step < pulse_steps {
                noise = kept * noise + sd * (1.0 - kept * kept).sqrt() * stream.normal();
            }
        }
        for step in (pulse_steps..all_steps).rev() {
            self.advance(&mut kets, (step + 1) as f64 * STEP, -STEP, noise, &|_| Complex64::ZERO);
        }
        1.0 - (kets[1][0] + kets[0][1]).norm() / 2.0
    }
}

#[test]
fn a_clean_acceptance_is_true_in_a_fine_model() {
    let mut clean = 0;
    let mut doubted = 0;
    let mut false_acceptances = Vec::new();
    let mut false_doubts = Vec::new();
    for case in 0..CASES {
        let experiment = Experiment::draw(case);
        let report = run(&experiment.problem());
        let scores = report.scores.as_ref().unwrap();
        let mut stream = RandomStream::new(23, Purpose::Search, 1, case);
        let error_of =
            |index: usize| experiment.error(&report, scores.point(&report.model, index)[0].at(0), &mut stream);
        let errors: Vec<f64> = (0..scores.fidelities.len()).map(error_of).collect();
        let count = errors.len() as f64;
        let error = errors.iter().sum::<f64>() / count;
        // With noise, the two models draw their own paths. Their means may differ by three standard errors of both.
        let variance = errors.iter().map(|own| (own - error).powi(2)).sum::<f64>() / (count - 1.0);
        let slack = experiment.noise.map_or(0.0, |_| 3.0 * (2.0 * variance / count).sqrt());
        let claimed = 1.0 - scores.mean_fidelity;
        let allowed = 1.0 - experiment.accept;
        let found = format!("{experiment:?}: {error} in the fine model, but {}", report.verdict());
        let checks = report.all_checks();
        if checks.iter().all(|check| check.outcome == Outcome::Passed) && report.accepted() == Some(true) {
            clean += 1;
            false_acceptances.extend((error > allowed + slack).then_some(found));
        } else if checks.iter().any(|check| check.outcome == Outcome::Doubt) {
            doubted += 1;
            let has_changed = (error - claimed).abs() + slack > 0.5 * claimed;
            let has_crossed = (error - allowed).abs() <= slack || (error <= allowed) != (claimed <= allowed);
            false_doubts.extend((!has_changed && !has_crossed).then_some(found));
        }
    }
    println!("{clean} clean, {doubted} doubted, {} false doubts", false_doubts.len());
    assert_eq!(false_acceptances, [""; 0]);
    // The checks see one idealisation at a time, so two that cancel may each raise a doubt.
    assert!(10 * false_doubts.len() <= doubted, "{false_doubts:#?}");
    // These counts are no tolerances. They show that the draws hold both outcomes.
    assert!(
        clean >= CASES / 8 && doubted >= CASES / 8,
        "{clean} are clean and {doubted} in doubt"
    );
}
