//! A chain that keeps only the groups' labels, for the doubt about a variational fit's clusters.

use super::chain::Chain;
use super::moves::Moves;
use super::{Schedule, Start, tuning_at};
use crate::control::{Control, Interrupted};
use crate::data::Data;
use crate::model::Model;
use crate::random::Stream;

/// A chain whose groups have kept their first partition through this many sweeps ends there.
const FIRM_SWEEPS: usize = 150;

/// The groups are what this chain is for, so it redraws them in a share of its sweeps that is at least
/// this over their mean size. For large groups that makes a sweep a little dearer than `sweep_cost` says.
const GROUP_ROWS: f64 = 22.0;

/// Labels are in the caller's order.
pub struct GroupDraws {
    /// One draw after another; `None` if the first partition stood firm.
    pub group: Option<Vec<u8>>,
    /// Where the chain ended: the labels of the rows, and of the groups.
    pub last: [Vec<u8>; 2],
}

pub fn sample_groups(
    data: &Data,
    model: &Model,
    schedule: Schedule,
    start: &Start,
    rng: Stream,
    control: &Control,
) -> Result<GroupDraws, Interrupted> {
    let mut chain = Chain::new(data, model, start, rng, control)?;
    let (mut moves, mut draws) = (Moves::suited_to(data, model), Vec::new());
    moves.summed_out =
        (GROUP_ROWS * data.n_groups() as f64 / data.n_rows() as f64).clamp(moves.summed_out, 1.0);
    let first = first_members(&chain.labels.group);
    let mut is_firm = true;
    for sweep in 1..=schedule.sweeps {
        chain.sweep(&moves, tuning_at(sweep, schedule))?;
        is_firm = is_firm && first_members(&chain.labels.group) == first;
        if is_firm && sweep == FIRM_SWEEPS.min(schedule.sweeps) {
            break;
        }
        if schedule.stores(sweep) {
            draws.extend(chain.group_labels());
        }
    }
    Ok(GroupDraws {
        group: (!is_firm).then_some(draws),
        last: [chain.row_labels(), chain.group_labels()],
    })
}

/// For each group, the first group of its cluster: a partition, whatever its labels.
fn first_members(labels: &[usize]) -> Vec<usize> {
    let mut firsts = [None; 256];
    (labels.iter().enumerate())
        .map(|(group, &label)| *firsts[label].get_or_insert(group))
        .collect()
}
