//! Tests the statistics of a list of fidelities.

use crate::analysis::Statistics;
use crate::fixtures::{close, test};
use crate::sampling::{Purpose, RandomStream};

#[test]
fn statistics_of_a_known_list() {
    let fidelities: Vec<f64> = (0..=100).map(|k| 0.9 + f64::from(k) / 1000.0).collect();
    let statistics = Statistics::new(&fidelities, [0.0, 1.0], Some(0.9505));
    close(statistics.mean, 0.95, 1e-15);
    close(*statistics.percentiles.get("5").unwrap(), 0.905, 1e-15);
    // Student's t for 100 degrees of freedom is 1.98397.
    close(
        statistics.interval.unwrap()[1] - 0.95,
        1.98397 * 0.029_300_17 / 101_f64.sqrt(),
        1e-7,
    );
    assert_eq!(
        (statistics.share_above, statistics.straddles),
        (Some(50.0 / 101.0), Some(true))
    );
    assert_eq!(statistics.histogram.counts.iter().sum::<usize>(), 101);
    assert_eq!(
        Statistics::new(&fidelities, [0.0, 1.0], Some(0.9)).straddles,
        Some(false)
    );
    assert_eq!(Statistics::new(&[0.5], [0.0, 1.0], None).interval, None);
    assert_eq!(Statistics::new(&[0.3; 7], [0.0, 1.0], None).interval, Some([0.3; 2]));
}

#[test]
fn the_interval_covers_the_true_mean_as_often_as_it_claims() {
    // One error is quadratic in a normal uncertainty, and the other is quartic in a uniform one. Both have long tails.
    type Distribution = (fn(&mut RandomStream) -> f64, f64);
    let laws: [Distribution; 2] = [
        (|stream| stream.normal().powi(2), 1.0),
        (|stream| stream.uniform().powi(4), 0.2),
    ];
    for ((error, mean), samples) in laws.into_iter().flat_map(|law| [(law, 50), (law, 200)]) {
        let covers = |seed: &usize| {
            let mut stream = RandomStream::new(*seed as u64, Purpose::Search, 99, 0);
            let fidelities: Vec<f64> = (0..samples).map(|_| 1.0 - 1e-3 * error(&mut stream)).collect();
            let [low, high] = Statistics::new(&fidelities, [0.0, 1.0], None).interval.unwrap();
            (low..=high).contains(&(1.0 - 1e-3 * mean))
        };
        close((0..2000).filter(covers).count() as f64 / 2000.0, 0.95, 0.02);
    }
}
