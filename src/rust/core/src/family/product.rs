//! Families side by side, independent within an atom. Each run of numbers is theirs end to end.

use std::ops::Range;
use std::sync::Arc;

use super::{CellDrawer, Family, Learned, Profile, Score, Statistics, Tally};
use crate::control::Control;
use crate::random::Stream;
use crate::simd::{Density, Tile};

#[derive(Debug, Clone)]
struct Part {
    family: Arc<dyn Family>,
    stats: Range<usize>,
    posterior: Range<usize>,
    atom: Range<usize>,
}

#[derive(Debug, Clone)]
struct Product {
    parts: Vec<Part>,
    profile: Profile,
}

pub fn product(mut families: Vec<Arc<dyn Family>>) -> Arc<dyn Family> {
    if families.len() == 1 {
        return families.remove(0);
    }
    let mut all = Profile::PLAIN;
    let part = |family: Arc<dyn Family>| {
        let own = family.profile();
        let extend =
            |total: &mut usize, length: usize| std::mem::replace(total, *total + length)..*total;
        all.responses += own.responses;
        all.tally_len += own.tally_len;
        all.fewest_rows = all.fewest_rows.max(own.fewest_rows);
        // Each part's scores are added to the others' in a loop of their own.
        all.row_cost += own.row_cost + 0.1;
        // It also has a density and a tally to make and to call.
        all.atom_cost += own.atom_cost + 2500.0;
        all.by_group |= own.by_group;
        all.latent |= own.latent;
        all.iterative |= own.iterative;
        Part {
            stats: extend(&mut all.stats_len, own.stats_len),
            posterior: extend(&mut all.posterior_len, own.posterior_len),
            atom: extend(&mut all.atom_len, own.atom_len),
            family,
        }
    };
    let parts = families.into_iter().map(part).collect();
    Arc::new(Product {
        parts,
        profile: all,
    })
}

impl Product {
    fn each<'a, T>(&'a self, of_part: impl FnMut(&'a Part) -> T) -> Vec<T> {
        self.parts.iter().map(of_part).collect()
    }
}

impl Family for Product {
    fn profile(&self) -> Profile {
        self.profile
    }

    fn settings(&self) -> Vec<f64> {
        self.each(|part| part.family.settings()).concat()
    }

    fn log_evidence(&self, stats: &[f64]) -> f64 {
        (self.parts.iter())
            .map(|part| part.family.log_evidence(&stats[part.stats.clone()]))
            .sum()
    }

    fn posterior(&self, stats: &[f64]) -> Vec<f64> {
        self.each(|part| part.family.posterior(&stats[part.stats.clone()]))
            .concat()
    }

    fn density(&self, posterior: &[f64], score: Score) -> Arc<dyn Density> {
        Arc::new(Sum(self.each(|part| {
            part.family
                .density(&posterior[part.posterior.clone()], score)
        })))
    }

    fn draw(&self, posterior: &[f64], rng: &mut Stream) -> Vec<f64> {
        self.each(|part| part.family.draw(&posterior[part.posterior.clone()], rng))
            .concat()
    }

    fn atom_density(&self, atom: &[f64]) -> Arc<dyn Density> {
        Arc::new(Sum(
            self.each(|part| part.family.atom_density(&atom[part.atom.clone()]))
        ))
    }

    fn cell_drawer<'a>(&'a self, atom: &'a [f64]) -> CellDrawer<'a> {
        let drawers = self.each(|part| part.family.cell_drawer(&atom[part.atom.clone()]));
        Box::new(move |row, key, rng| drawers.iter().for_each(|draw| draw(row, key, rng)))
    }

    fn seed(&self, row: &[f64]) -> Arc<dyn Density> {
        Arc::new(Sum(self.each(|part| part.family.seed(row))))
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.parts
            .iter()
            .map(|part| part.family.squared_distance(a, b))
            .sum()
    }

    fn learn(&self, atoms: &[&[f64]], control: &Control) -> Option<Learned> {
        let (mut next, mut total) = (self.clone(), 0.0);
        for part in &mut next.parts {
            let own: Vec<_> = atoms
                .iter()
                .map(|stats| &stats[part.stats.clone()])
                .collect();
            if let Some((family, gain)) = part.family.learn(&own, control) {
                (part.family, total) = (family, total + gain);
            }
        }
        (total > 0.0).then(|| (Arc::new(next) as _, total))
    }

    fn log_hyperprior(&self) -> f64 {
        self.parts
            .iter()
            .map(|part| part.family.log_hyperprior())
            .sum()
    }
}

impl Statistics for Product {
    fn tally<'a>(&'a self, near: Option<&'a [f64]>) -> Box<dyn Tally + 'a> {
        let tally = |part: &'a Part| {
            (
                part.family
                    .tally(near.map(|near| &near[part.stats.clone()])),
                part.stats.clone(),
            )
        };
        Box::new(PartTallies(self.each(tally)))
    }

    /// Always halves, so that the parts agree on the share.
    fn split(&self, stats: &[f64], _: bool, rng: &mut Stream) -> ([Vec<f64>; 2], f64) {
        let splits = self.each(|part| part.family.split(&stats[part.stats.clone()], true, rng).0);
        let side = |side: usize| {
            splits
                .iter()
                .flat_map(|parts| &parts[side])
                .copied()
                .collect()
        };
        ([0, 1].map(side), 0.5)
    }

    fn merge(&self, stats: &mut [f64], other: &[f64]) {
        for Part {
            family, stats: own, ..
        } in &self.parts
        {
            family.merge(&mut stats[own.clone()], &other[own.clone()]);
        }
    }

    fn extrapolate(&self, now: &mut [f64], before: &[f64], momentum: f64) {
        for Part { family, stats, .. } in &self.parts {
            family.extrapolate(&mut now[stats.clone()], &before[stats.clone()], momentum);
        }
    }
}

struct Sum(Vec<Arc<dyn Density>>);

impl Density for Sum {
    fn score(&self, tile: &mut Tile, slot: usize) {
        self.0[0].score(tile, slot);
        tile.reserve_slot(slot + 1);
        for density in &self.0[1..] {
            density.score(tile, slot + 1);
            tile.add_next_slot(slot);
        }
    }

    fn for_new_group(&self, count: f64, mean_row: &[f64]) -> Option<Arc<dyn Density>> {
        let moved: Vec<_> = self
            .0
            .iter()
            .map(|part| part.for_new_group(count, mean_row))
            .collect();
        let parts =
            (moved.iter().zip(&self.0)).map(|(moved, part)| moved.as_ref().unwrap_or(part).clone());
        (moved.iter().any(Option::is_some)).then(|| Arc::new(Self(parts.collect())) as _)
    }
}

struct PartTallies<'a>(Vec<(Box<dyn Tally + 'a>, Range<usize>)>);

impl Tally for PartTallies<'_> {
    fn add(&mut self, tile: &mut Tile, slot: usize) {
        self.0
            .iter_mut()
            .for_each(|(tally, _)| tally.add(tile, slot));
    }

    fn merge_into(&self, stats: &mut [f64]) {
        for (tally, own) in &self.0 {
            tally.merge_into(&mut stats[own.clone()]);
        }
    }
}
