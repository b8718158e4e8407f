//! Cuts lines at the edges of a box, by the method of Liang and Barsky (1984).

use super::pen::Position;

/// The part of a segment within the box from `low` to `high`, as shares of its length.
fn visible(from: Position, to: Position, [low, high]: [Position; 2]) -> Option<[f64; 2]> {
    let mut shares = [0.0_f64, 1.0];
    for k in 0..2 {
        let step = to[k] - from[k];
        if step == 0.0 && !(low[k]..=high[k]).contains(&from[k]) {
            return None;
        } else if step != 0.0 {
            let [a, b] = [low[k], high[k]].map(|edge| (edge - from[k]) / step);
            shares = [shares[0].max(a.min(b)), shares[1].min(a.max(b))];
        }
    }
    (shares[0] <= shares[1]).then_some(shares)
}

/// The stretches of a line that are within the box.
pub fn clipped(line: &[Position], corners: [Position; 2]) -> Vec<Vec<Position>> {
    let mut stretches = Vec::<Vec<Position>>::new();
    let mut is_joined = false;
    for pair in line.windows(2) {
        let shares = visible(pair[0], pair[1], corners);
        if let Some([start, end]) =
            shares.map(|shares| shares.map(|s| [0, 1].map(|k| pair[0][k] + s * (pair[1][k] - pair[0][k]))))
        {
            match stretches.last_mut().filter(|_| is_joined) {
                Some(stretch) => stretch.push(end),
                None => stretches.push(vec![start, end]),
            }
        }
        is_joined = shares.is_some_and(|shares| shares[1] == 1.0);
    }
    stretches
}
