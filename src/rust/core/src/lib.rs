//! Shared-atoms nested mixture models, with no knowledge of R.

#![forbid(unsafe_code)]

pub mod control;
pub mod data;
pub mod driver;
pub mod family;
pub mod gibbs;
pub mod model;
mod numerics;
pub mod partition;
pub mod predict;
pub mod random;
pub mod scaling;
pub mod simd;
mod special;
pub mod vi;
pub mod weights;

#[cfg(test)]
mod testing;
