//! The vector loops. They work on a [`Tile`] of a few hundred rows at a time, vectorised across
//! rows, so no array of all rows by all atoms ever exists.
//!
//! A pass over a tile is `load`, `score`, `shift`, `exponentiate`, and then whichever sums or
//! draws the caller needs. The instruction set is chosen when the program runs.

// Loops over arrays of registers read best, and unroll reliably, with indices.
#![allow(clippy::needless_range_loop)]

mod density;
mod draw;
mod likelihood;
mod mixture;
mod moments;
mod predictive;
mod softmax;
mod sparse;
mod tile;
mod vector;

pub use density::Quadratic;
pub use moments::moments_len;
pub use softmax::{LOWEST_LOG, NEGLIGIBLE_LOG};
pub use sparse::{add_to_rows, add_weighted_rows};
pub use tile::{Segment, Tile, tile_ranges};

#[cfg(test)]
mod tests;
