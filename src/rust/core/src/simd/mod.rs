//! The vector loops. They work on a [`Tile`] of a few hundred rows at a time, vectorised across
//! rows, so no array of all rows by all atoms ever exists.
//!
//! A pass over a tile is `load`, `score` and `shift` (or `score_contenders` for both),
//! `exponentiate`, and then whichever sums or draws the caller needs. The instruction set is chosen
//! when the program runs. A [`Tile`] holds doubles, and the variational pass also runs on singles.

// Loops over arrays of registers read best, and unroll reliably, with indices.
#![allow(clippy::needless_range_loop)]

mod columns;
mod contenders;
mod density;
mod draw;
mod holes;
mod mixture;
mod predictive;
mod real;
mod softmax;
mod sparse;
mod tile;
pub(crate) mod vector;

pub use density::{Density, Margin, score_alone, score_rows};
pub use holes::{Holes, Pattern};
pub use real::{AnyTile, Real};
pub use softmax::{LOWEST_LOG, NEGLIGIBLE_LOG, NEGLIGIBLE_SINGLE_LOG};
pub use sparse::{add_to_rows, add_weighted_rows};
pub use tile::{NEW_GROUP, Segment, Tile, TileOf, tile_ranges, tiles_of};

pub(crate) use predictive::ln_1p;
pub(crate) use softmax::ln;
pub(crate) use tile::{Line, LineOf, PACK};
pub(crate) use vector::{Register, Vector, dispatch, registers};
