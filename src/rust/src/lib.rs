//! The R binding: conversion, interrupts and progress. The mathematics is in `sanr_core`.

use extendr_api::prelude::*;

extendr_module! {
    mod sanr;
}
