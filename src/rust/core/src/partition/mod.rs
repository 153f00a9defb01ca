//! Summaries of sampled partitions: a point estimate, relabelling and co-clustering.
//!
//! The loss is the variation of information of Meilă (2007), whose posterior expectation Wade and
//! Ghahramani (2018) proposed to minimise. Pricing a move from tables of overlaps follows Rastelli
//! and Friel (2018). Seating items one by one, sweeping over them, restarting, and limiting the
//! clusters to those of the fullest draw follow the SALSO search of Dahl, Johnson and Müller (2022).

mod assignment;
mod candidate;
mod estimate;
mod labels;
mod loss;
mod relabel;
mod sample;
mod search;
mod similarity;
#[cfg(test)]
mod tests;

pub use estimate::estimate;
pub use labels::{LabelDraws, N_LABELS};
pub use loss::expected_loss;
pub use relabel::relabel;
pub use similarity::co_clustering;
