//! The R binding: conversion, interrupts and progress. The mathematics is in `sanr_core`.

use extendr_api::prelude::*;

mod convert;
mod driver;
mod gibbs;
mod job;
mod memory;
mod mixtures;
mod partition;
mod parts;
mod predict;
mod scaling;
mod vi;

extendr_module! {
    mod sanr;
    use job;
    use memory;
    use driver;
    use vi;
    use parts;
    use gibbs;
    use partition;
    use predict;
    use scaling;
}
