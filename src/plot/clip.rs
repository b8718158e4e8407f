//! Cuts lines at the edges of a box, by the method of Liang and Barsky (1984).

use super::pen::Position;

/// Returns the part of a segment within the box from `low` to `high`, as shares of its length.
fn visible(from: Position, to: Position, [low, high]: [Position; 2]) -> Option<[f64; 2]> {
    let mut shares = [0.0_f64, 1.0];
    for k in 0..2 {
        let step = to[k] - from[k];
        if step != 0.0 {
            let [a, b] = [low[k], high[k]].map(|edge| (edge - from[k]) / step);
            shares = [shares[0].max(a.min(b)), shares[1].min(a.max(b))];
        } else if !(low[k]..=high[k]).contains(&from[k]) {
            return None;
        }
    }
    (shares[0] <= shares[1]).then_some(shares)
}

/// Returns the stretches of a line that are within the box.
pub fn clipped(line: &[Position], corners: [Position; 2]) -> Vec<Vec<Position>> {
    let mut stretches = Vec::<Vec<Position>>::new();
    // A segment joins the last stretch if that reached the end of the segment before it.
    let mut is_joined = false;
    for pair in line.windows(2) {
        let from = pair[0];
        let to = pair[1];
        let Some([first, last]) = visible(from, to, corners) else {
            is_joined = false;
            continue;
        };
        let at = |share: f64| [0, 1].map(|k| from[k] + share * (to[k] - from[k]));
        match stretches.last_mut() {
            Some(stretch) if is_joined => stretch.push(at(last)),
            _ => stretches.push(vec![at(first), at(last)]),
        }
        is_joined = last == 1.0;
    }
    stretches
}
