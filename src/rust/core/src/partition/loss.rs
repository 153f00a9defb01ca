//! The posterior expected variation of information.

use super::labels::{LabelDraws, cluster_sizes, cross_table, label_bound};
use crate::control::{Control, Interrupted};

/// The mean variation of information, in bits, between `partition` and the draws.
pub fn expected_loss(
    draws: LabelDraws,
    partition: &[u8],
    control: &Control,
) -> Result<f64, Interrupted> {
    let n_clusters = label_bound(partition);
    let sizes = cluster_sizes(partition);
    let mut total = 0.0;
    for draw in draws.iter() {
        control.check()?;
        let draw_sizes = cluster_sizes(draw);
        for (row, &size) in cross_table(partition, n_clusters, draw).iter().zip(&sizes) {
            // Term by term the sum is never negative, and is exactly zero for equal partitions.
            for (&shared, &draw_size) in row.iter().zip(&draw_sizes).filter(|(n, _)| **n > 0) {
                let shared = f64::from(shared);
                total += shared * (size as f64 * draw_size as f64 / (shared * shared)).log2();
            }
        }
    }
    Ok(total / (draws.n_items() * draws.n_draws()) as f64)
}
