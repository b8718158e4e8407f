use super::nodes::Grid;
use super::source::{Node, Numbers, Slices, Source};
use super::*;
use crate::fixtures::{close, model, qubit, test, with};
use crate::math::Signal;
use crate::model::Model;
use serde_json::{Value, json};

fn with_distribution(distribution: Value, changes: Value) -> std::sync::Arc<Model> {
    model(&with(
        with(
            qubit(),
            json!({"uncertainties/0": with(distribution, json!({"name": "gain"}))}),
        ),
        changes,
    ))
}

fn draws(model: &Model, count: usize) -> Vec<Vec<f64>> {
    (0..count)
        .map(|index| {
            test_point(model, model.initial_duration(), TestSample { round: 0, index })[0]
                .values()
                .to_vec()
        })
        .collect()
}

#[test]
fn uniform_nodes_are_cell_midpoints() {
    let nodes = grid_nodes(
        &with_distribution(
            json!({"distribution": "uniform", "min": 0, "max": 8, "samples": 4}),
            json!({}),
        )
        .uncertainties[0],
    );
    assert_eq!(nodes, [(1.0, 0.25), (3.0, 0.25), (5.0, 0.25), (7.0, 0.25)]);
}

#[test]
fn gauss_hermite_nodes_give_the_normal_moments() {
    for samples in [4, 5, 21, 256] {
        let nodes = grid_nodes(
            &with_distribution(
                json!({"distribution": "normal", "mean": 0, "sd": 1, "samples": samples}),
                json!({}),
            )
            .uncertainties[0],
        );
        for (power, moment) in [1.0, 0.0, 1.0, 0.0, 3.0, 0.0, 15.0].into_iter().enumerate() {
            close(nodes.iter().map(|(x, w)| w * x.powi(power as i32)).sum(), moment, 1e-11);
        }
    }
}

#[test]
fn test_draws_follow_their_distributions() {
    let distributions = [
        (
            json!({"distribution": "uniform", "min": 1, "max": 3, "samples": 1}),
            2.0,
            1.0 / 3.0,
        ),
        (
            json!({"distribution": "normal", "mean": 1, "sd": 0.5, "samples": 1}),
            1.0,
            0.25,
        ),
        (
            json!({"distribution": "values", "values": [9, 0, 1, 9], "weights": [0, 3, 1, 0]}),
            0.25,
            0.1875,
        ),
    ];
    for (distribution, mean, variance) in distributions {
        let values = draws(&with_distribution(distribution, json!({})), 20_000).concat();
        close(values.iter().sum::<f64>() / 2e4, mean, 0.015);
        close(
            values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 2e4,
            variance,
            0.01,
        );
    }
}

#[test]
fn noise_has_the_stated_variance_and_correlation() {
    let noisy = with_distribution(
        json!({"distribution": "normal", "mean": 1, "sd": 0.2, "samples": 1, "correlation_time": 1.5}),
        json!({}),
    );
    let paths = draws(&noisy, 20_000);
    for (from, to) in [(0, 0), (19, 19), (0, 1), (4, 10), (0, 19)] {
        let covariance = paths
            .iter()
            .map(|path| (path[from] - 1.0) * (path[to] - 1.0))
            .sum::<f64>()
            / 2e4;
        close(
            covariance / 0.04,
            (-((to - from) as f64) * noisy.written_guess().dt() / 1.5).exp(),
            0.035,
        );
    }
}

#[test]
fn sobol_points_fill_every_cell_once() {
    let sobol = with_distribution(
        json!({"distribution": "uniform", "min": 0, "max": 64}),
        json!({"training/sampling": "sobol", "training/count": 64}),
    );
    let mut cells: Vec<usize> = (0..64)
        .map(|index| Nodes::new(&sobol).point(&sobol, 5.0, index)[0].at(0).value as usize)
        .collect();
    cells.sort_unstable();
    assert_eq!(cells, (0..64).collect::<Vec<_>>());
    assert_ne!(
        Nodes::new(&sobol).point(&sobol, 5.0, 0),
        Nodes::new(&sobol).point(&sobol, 5.0, 1 << 16)
    );
}

#[test]
fn training_and_each_round_draw_apart_under_one_seed() {
    let random = model(&with(
        qubit(),
        json!({"training/sampling": "random", "training/count": 50, "training/seed": 1}),
    ));
    let trained = (0..50).map(|index| values(&Nodes::new(&random).point(&random, 5.0, index)));
    let tested = (0..100).map(|k| {
        test_point(
            &random,
            5.0,
            TestSample {
                round: k / 50,
                index: k % 50,
            },
        )
    });
    let distinct: std::collections::BTreeSet<u64> =
        trained.chain(tested).map(|point| point[0].at(0).to_bits()).collect();
    assert_eq!(distinct.len(), 150);
}

#[test]
fn a_training_set_says_where_each_weighted_point_comes_from() {
    let listed = with_distribution(
        json!({"distribution": "values", "values": [1, 2, 3], "weights": [1, 0, 2]}),
        json!({}),
    );
    let added = TestSample { round: 2, index: 7 };
    let set = TrainingSet::new(&listed, &[(added, 1.0)]);
    assert_eq!(set.origins, [Origin::Node(0), Origin::Node(2), Origin::Test(added)]);
    set.weights
        .iter()
        .zip([0.25, 0.5, 0.25])
        .for_each(|(found, expected)| close(*found, expected, 1e-15));
    let point = |origin: Origin| values(&origin.point(&listed, &Nodes::new(&listed), 5.0));
    assert_eq!(
        (point(set.origins[1])[0].at(0), point(set.origins[2])),
        (3.0, test_point(&listed, 5.0, added))
    );
    close(point(Origin::Nominal)[0].at(0), 7.0 / 3.0, 1e-15);
}

/// Two uncertainties that are drawn together: x is uniform from 0 to 1, and y is uniform from 0 to x.
struct Triangle;

impl Source for Triangle {
    fn nodes(&self) -> Vec<Node> {
        let node = |(values, weight): ([f64; 2], f64)| Node {
            values: Some(values.into()),
            weight,
        };
        [([0.25, 0.1], 0.75), ([1.0, 0.5], 0.25)].map(node).into()
    }

    fn draw(&self, numbers: &mut Numbers, _slices: Slices, point: &mut DualPoint) {
        let x = numbers.quantile();
        let y = x * numbers.quantile();
        point.extend([x, y].map(|value| Signal::Steady(value.into())));
    }
}

#[test]
fn a_joint_source_takes_its_place_beside_an_independent_one() {
    let model = with_distribution(
        json!({"distribution": "uniform", "min": 0, "max": 4, "samples": 2}),
        json!({}),
    );
    let sources = || [&Triangle as &dyn Source, &model.uncertainties[0]].into_iter();
    let slices = Slices {
        duration: 1.0,
        count: 1,
        substeps: 1,
    };
    let plain = |point: DualPoint| point.iter().map(|signal| signal.at(0).value).collect::<Vec<_>>();

    let grid = Grid::new(sources());
    let nodes: Vec<_> = (0..4)
        .map(|index| (plain(grid.point(sources(), 0, slices, index)), grid.weight(index)))
        .collect();
    let expected = [
        ([0.25, 0.1, 1.0], 0.375),
        ([0.25, 0.1, 3.0], 0.375),
        ([1.0, 0.5, 1.0], 0.125),
        ([1.0, 0.5, 3.0], 0.125),
    ];
    assert_eq!(nodes, expected.map(|(point, weight)| (point.to_vec(), weight)));

    // E[xy] = 1/6 shows the correlation. E[yz] = E[y]·E[z] = 1/2 shows that z has a quantile of its own.
    let count = 4096;
    let stream = |index| RandomStream::new(0, Purpose::Training, 0, index);
    for is_sobol in [false, true] {
        let draw = |index| {
            let numbers = if is_sobol {
                Numbers::sobol(stream(index), 0, index)
            } else {
                Numbers::random(stream(index))
            };
            plain(numbers.point(sources(), slices))
        };
        let points: Vec<_> = (0..count).map(draw).collect();
        let mean = |a: usize, b: usize| points.iter().map(|point| point[a] * point[b]).sum::<f64>() / count as f64;
        // The tolerances are four standard errors, with Var[xy] = 1/15 − 1/36 and Var[yz] = 16/27 − 1/4.
        let tolerance = |variance: f64| 4.0 * (variance / count as f64).sqrt();
        close(mean(0, 1), 1.0 / 6.0, tolerance(1.0 / 15.0 - 1.0 / 36.0));
        close(mean(1, 2), 0.5, tolerance(16.0 / 27.0 - 0.25));
    }
}
