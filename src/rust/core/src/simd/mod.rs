//! The vector loops. They work on a [`Tile`] of a few hundred rows at a time, vectorised across
//! rows, so no array of all rows by all atoms ever exists.
//!
//! A pass over a tile is `load`, `score` and `shift` (or `score_contenders` for both),
//! `exponentiate`, and then whichever sums or draws the caller needs. The instruction set is chosen
//! when the program runs.

// Loops over arrays of registers read best, and unroll reliably, with indices.
#![allow(clippy::needless_range_loop)]

mod columns;
mod contenders;
mod density;
mod draw;
mod mixture;
mod predictive;
mod softmax;
mod sparse;
mod tile;
pub(crate) mod vector;

pub use density::{Density, Margin, score_alone, score_rows};
pub use softmax::{LOWEST_LOG, NEGLIGIBLE_LOG};
pub use sparse::{add_to_rows, add_weighted_rows};
pub use tile::{NEW_GROUP, Segment, Tile, tile_ranges};

pub(crate) use tile::{Line, PACK};
pub(crate) use vector::{Vector, dispatch, registers};
