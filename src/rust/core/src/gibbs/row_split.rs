//! The proposal that splits a cluster's rows in two.
//!
//! Rows are taken in random order, and each joins a side in proportion to its predictive density
//! there and to its component's rows on that side so far. The predictive densities are refitted
//! only as the number of rows grows by half, which lets the vector kernels do the work.

use rand::{Rng, RngCore};

use super::chain::Chain;
use crate::control::Interrupted;
use crate::family::{Score, Stats, Tallies};
use crate::random::Stream;
use crate::simd::Tile;

/// With these bounds, no factor of the proposal's probability can underflow the product.
const LOWEST_LOG_RATIO: f64 = -300.0;
const PSEUDO_COUNTS: (f64, f64) = (1e-3, 1e6);

#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub row: u32,
    /// The component of the row's group.
    pub component: u8,
    /// Zero or one.
    pub side: u8,
}

pub struct RowSplit {
    pub stats: [Stats; 2],
    /// For each component, how many of its rows are on the second side.
    pub second_counts: Vec<f64>,
    pub log_proposal: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Sides {
    Drawn,
    /// Kept as they are, giving up once their log probability is below this.
    KeptAbove(f64),
}

impl Chain<'_> {
    /// Draws the side of every member, with the members at `anchors` on different sides.
    pub fn split_rows(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
    ) -> Result<RowSplit, Interrupted> {
        members[anchors[1]].side = 1;
        self.allocate(members, anchors, Sides::Drawn)
    }

    /// Whether `split_rows` would give the members their present sides with a log probability
    /// above `bound`.
    pub fn is_split_likelier(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
        bound: f64,
    ) -> Result<bool, Interrupted> {
        let split = self.allocate(members, anchors, Sides::KeptAbove(bound))?;
        Ok(split.log_proposal > bound)
    }

    fn allocate(
        &mut self,
        members: &mut [Member],
        anchors: [usize; 2],
        sides: Sides,
    ) -> Result<RowSplit, Interrupted> {
        let [first, second] = anchors;
        members.swap(0, first);
        members.swap(1, if second == 0 { first } else { second });
        let family = &*self.model.atom;
        let mut tallies = Tallies::new(family, 2, None);

        self.load(&members[..2]);
        tally_sides(&mut self.tile, &members[..2], &mut tallies);
        let pseudo_count = self
            .over_atoms
            .pseudo_count()
            .clamp(PSEUDO_COUNTS.0, PSEUDO_COUNTS.1);
        let mut urn = Urn {
            balls: vec![[pseudo_count; 2]; self.model.n_components()],
            log_proposal: 0.0,
        };
        for (side, anchor) in members[..2].iter().enumerate() {
            urn.balls[usize::from(anchor.component)][side] += 1.0;
        }

        let mut done = 2;
        let hopeless = |log: f64| matches!(sides, Sides::KeptAbove(bound) if log <= bound);
        while done < members.len() && !hopeless(urn.log_proposal) {
            let end = members.len().min(done + done / 2);
            shuffle_front(&mut members[done..], end - done, &mut self.rng);
            let density = |stats: &Stats| family.density(&family.posterior(stats), Score::Rough);
            let densities: Vec<_> = tallies.stats().iter().map(density).collect();
            for batch in members[done..end].chunks_mut(Tile::CAPACITY) {
                self.control.check()?;
                self.load(batch);
                let tile = &mut self.tile;
                tile.score(&densities);
                tile.exponentiate_unweighted(LOWEST_LOG_RATIO);
                urn.allocate(batch, [tile.slot(0), tile.slot(1)], sides, &mut self.rng);
                tally_sides(tile, batch, &mut tallies);
            }
            done = end;
        }
        Ok(RowSplit {
            stats: tallies.stats().try_into().expect("there are two sides"),
            second_counts: (urn
                .balls
                .iter()
                .map(|balls| (balls[1] - pseudo_count).round()))
            .collect(),
            log_proposal: urn.log_proposal,
        })
    }

    fn load(&mut self, batch: &[Member]) {
        let rows = batch.iter().map(|member| member.row as usize);
        let data = self.completed.as_ref().unwrap_or(self.data);
        self.tile
            .load_scattered(data, rows, self.model.atom.profile().by_group);
    }
}

fn tally_sides(tile: &mut Tile, batch: &[Member], tallies: &mut Tallies) {
    tile.reserve_slot(0);
    for side in 0..2 {
        let (marks, mut count) = (tile.slot_mut(0), 0);
        marks[batch.len()..].fill(0.0);
        for (mark, member) in marks.iter_mut().zip(batch) {
            *mark = f64::from(member.side == side);
            count += u32::from(member.side == side);
        }
        tallies.add(side.into(), tile, 0, count.into());
    }
}

struct Urn {
    /// For each component, its rows on either side so far plus the prior's pseudo-count.
    balls: Vec<[f64; 2]>,
    /// The log probability of those rows' sides.
    log_proposal: f64,
}

impl Urn {
    fn allocate(
        &mut self,
        batch: &mut [Member],
        densities: [&[f64]; 2],
        sides: Sides,
        rng: &mut Stream,
    ) {
        let mut probability = 1.0;
        for ((member, first), second) in batch.iter_mut().zip(densities[0]).zip(densities[1]) {
            let balls = &mut self.balls[usize::from(member.component)];
            let weights = [first * balls[0], second * balls[1]];
            let total = weights[0] + weights[1];
            if sides == Sides::Drawn {
                member.side = u8::from(rng.random::<f64>() * total < weights[1]);
            }
            // One side usually takes nearly all the rows, so a branch beats indexing by the side.
            if member.side == 0 {
                balls[0] += 1.0;
                probability *= weights[0] / total;
            } else {
                balls[1] += 1.0;
                probability *= weights[1] / total;
            }
            if probability < 1e-100 {
                self.log_proposal += std::mem::replace(&mut probability, 1.0).ln();
            }
        }
        self.log_proposal += probability.ln();
    }
}

/// Brings `n` random members to the front, in random order. Scaling 64 random bits is uniform to
/// within 1e-10, and quicker than an exact draw from a range.
fn shuffle_front(members: &mut [Member], n: usize, rng: &mut Stream) {
    for next in 0..n {
        let left = (members.len() - next) as u128;
        members.swap(
            next,
            next + ((u128::from(rng.next_u64()) * left) >> 64) as usize,
        );
    }
}
