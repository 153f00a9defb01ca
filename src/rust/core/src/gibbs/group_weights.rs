//! The weights that a group gives to the atoms: its component's, or its own (`variation.rs`).

use super::chain::Chain;
use super::row_split::Member;
use super::variation::{AroundComponent, PairCounts};
use crate::control::Interrupted;
use crate::model::Model;

pub trait GroupWeights: Sync {
    /// Makes room for what the groups have of their own.
    fn prepare(&self, _: &mut Chain) {}

    /// Brings that closer to what suits the first labels.
    fn settle(&self, _: &mut Chain) -> Result<(), Interrupted> {
        Ok(())
    }

    /// Draws every group's component given the components' weights.
    fn draw_groups(&self, chain: &mut Chain) -> Result<(), Interrupted>;

    /// Whether that scores every row, or needs only the groups' counts.
    fn reads_rows(&self) -> bool;

    /// Renews the components' counts once the rows have new labels.
    fn pool(&self, chain: &mut Chain) -> Result<(), Interrupted>;

    /// The log prior odds of splitting the first of `atoms`, and any tables that go with the split.
    /// `moved` has each component's `members` on the second side.
    fn split(&self, chain: &mut Chain, atoms: [usize; 2], _: &[Member], moved: &[f64]) -> Odds {
        (chain.log_prior_odds(atoms, moved), Vec::new())
    }

    /// The same odds for two atoms that are apart, and any tables that go with their merge.
    fn merge(&self, chain: &mut Chain, atoms: [usize; 2]) -> Odds {
        let moved: Vec<_> = chain.labels.counts.iter().map(|n| n[atoms[1]]).collect();
        self.split(chain, atoms, &[], &moved)
    }
}

pub type Odds = (f64, PairCounts);

pub fn group_weights(model: &Model) -> &'static dyn GroupWeights {
    match model.weights_vary {
        true => &AroundComponent,
        false => &OfComponent,
    }
}

struct OfComponent;

impl GroupWeights for OfComponent {
    fn draw_groups(&self, chain: &mut Chain) -> Result<(), Interrupted> {
        chain.draw_group_labels()
    }

    fn reads_rows(&self) -> bool {
        true
    }

    fn pool(&self, chain: &mut Chain) -> Result<(), Interrupted> {
        chain.labels.pool_counts();
        Ok(())
    }
}
