//! Summaries of sampled partitions: a point estimate, relabelling and co-clustering.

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
pub use labels::LabelDraws;
pub use relabel::relabel;
pub use similarity::co_clustering;
