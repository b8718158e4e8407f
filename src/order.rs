//! Sorting by a number. Each use of the standard sort adds its own copy to the download, so all share this one.

/// The items from the lowest key to the highest. Equal ones keep their order.
pub fn sorted_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    let ranks = ranked(items.iter().flatten().map(key).zip(0..).collect());
    ranks.into_iter().filter_map(|(_, index)| items[index].take()).collect()
}

fn ranked(mut keys: Vec<(f64, usize)>) -> Vec<(f64, usize)> {
    keys.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    keys
}
