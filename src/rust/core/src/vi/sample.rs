//! Subsamples, on which large data are first searched.

use rand::Rng;
use rand::seq::SliceRandom;

use crate::data::Data;
use crate::random::Stream;

const FIRST_ROWS: usize = 40_000;
const GROWTH: usize = 8;
/// Fewer rows say too little about a group's distribution, so whole groups are dropped instead.
const ROWS_PER_GROUP: usize = 100;
/// Every sample holds up to this many rows that lie more than `REMOTE` spreads from the centre.
const OUTLIERS: usize = 200;
const REMOTE: f64 = 10.0;

/// The rows of each subsample that comes before the whole data; none for small data.
pub fn sample_sizes(n_rows: usize) -> Vec<usize> {
    let sizes = std::iter::successors(Some(FIRST_ROWS), |size| size.checked_mul(GROWTH));
    sizes.take_while(|size| 2 * size < n_rows).collect()
}

/// Whether a search of these rows begins on a sample.
pub fn is_large(data: &Data) -> bool {
    !sample_sizes(data.n_rows()).is_empty()
}

/// About `n_rows` rows. Large groups give up rows first, since they have most to spare.
pub fn subsample(data: &Data, n_rows: usize, rng: &mut Stream) -> Data {
    let size = |group| data.group_rows(group).len();
    let kept = |cap: usize| {
        (0..data.n_groups())
            .map(|group| size(group).min(cap))
            .sum::<usize>()
    };
    let mut cap = ROWS_PER_GROUP;
    while kept(cap) < n_rows.min(data.n_rows()) {
        cap += cap / 8;
    }
    let mut groups: Vec<_> = (0..data.n_groups()).collect();
    groups.shuffle(rng);
    let mut rows = Vec::new();
    for group in groups {
        if rows.len() > n_rows + n_rows / 8 {
            break;
        }
        // Rows are sorted by value, so one from each stretch covers the group evenly.
        let (start, n, taken) = (
            data.group_rows(group).start,
            size(group),
            size(group).min(cap),
        );
        rows.extend(
            (0..taken).map(|i| start + rng.random_range(i * n / taken..(i + 1) * n / taken)),
        );
    }
    rows.extend(outliers(data));
    rows.sort_unstable();
    rows.dedup();
    data.subset(&rows)
}

/// The most remote rows. One that no sample had shown would later wreck the atom nearest to it.
fn outliers(data: &Data) -> Vec<usize> {
    let remoteness = |row: usize| data.row(row).iter().fold(0.0, |far, x| x.abs().max(far));
    let mut rows: Vec<_> = (0..data.n_rows())
        .filter(|&row| remoteness(row) > REMOTE)
        .collect();
    if rows.len() > OUTLIERS {
        rows.select_nth_unstable_by(OUTLIERS, |&a, &b| remoteness(b).total_cmp(&remoteness(a)));
        rows.truncate(OUTLIERS);
    }
    rows
}
