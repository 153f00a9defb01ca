//! Ascent on rows that are read one part at a time, each part holding whole groups.
//!
//! A sweep is cut in two. [`Standing::sum_part`] labels the rows of a part, in any process, and
//! returns their sums. [`Standing::update`] takes the sums of all parts to the next state. Each part
//! spares the rows that its atoms explain worst. They stay at hand as a *pool*, in which new atoms
//! are sought.

mod labelling;
mod pool;
mod standing;

pub use standing::{PartSums, Standing, Update};

#[cfg(test)]
mod tests;
