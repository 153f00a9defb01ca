//! The bookkeeping of whole runs.

use ndarray::Array2;

use super::{FAMILIES, Toy};
use crate::control::{Control, Interrupted};
use crate::gibbs::chain::Chain;
use crate::gibbs::labels::Labels;
use crate::gibbs::level::Level;
use crate::gibbs::moves::Moves;
use crate::gibbs::{LevelStart, Schedule, Start, Step, sample};
use crate::random::stream;
use crate::testing::Weights;
use crate::testing::{clustered_data, data_from};
use crate::weights::Concentration;

#[test]
fn every_move_leaves_the_counts_and_statistics_true_to_the_labels() {
    let data = clustered_data(&[700, 300, 40, 9, 1], 2, 4.0, &mut stream(3, 0));
    let control = Control::default();
    for family in FAMILIES {
        let mut model = Toy::new([family; 2], true, 2).model;
        (model.group.size, model.observation.size) = (4, 7);
        let first = Start {
            observation: vec![5; data.n_rows()],
            group: vec![3; data.n_groups()],
            ..Start::default()
        };
        let mut chain = Chain::new(&data, &model, &first, stream(3, 1), &control).unwrap();
        for round in 0..200 {
            match round % 10 {
                0 => chain.sweep(&Moves::suited_to(&data, &model), 0.0).unwrap(),
                1 => chain.split_or_merge_groups().unwrap(),
                2 => {
                    let scores = chain.draw_variable_scores().unwrap();
                    chain.reseat_group(&scores);
                }
                3 => chain.swap_sticks(None),
                _ => chain.split_or_merge_atoms().unwrap(),
            }
            let kept = &chain.labels;
            let observation: Vec<_> = kept.observation.iter().map(|&label| label.into()).collect();
            let group: Vec<_> = kept.group.iter().map(|&label| label as u32).collect();
            let true_to = Labels::new(&data, &model, &observation, &group, &control).unwrap();
            assert_eq!(kept.group_counts, true_to.group_counts);
            assert_eq!(
                (&kept.counts, &kept.members),
                (&true_to.counts, &true_to.members)
            );
            for (kept, true_to) in kept.stats.iter().zip(&true_to.stats) {
                assert_eq!(kept.count, true_to.count);
                assert!(
                    kept.iter()
                        .zip(true_to.iter())
                        .all(|(a, b)| (a - b).abs() < 1e-9)
                );
            }
        }
    }
}

#[test]
fn a_remote_cluster_of_equal_rows_has_no_scatter() {
    let y = Array2::from_shape_fn((40, 2), |(row, column)| {
        if row < 10 {
            999_999_999.0
        } else {
            ((2 * row + column) as f64).sin()
        }
    });
    let (data, control) = (data_from(&y, &[0; 40]), Control::default());
    let model = Toy::new([Weights::Dirichlet; 2], false, 2).model;
    let first = Start {
        observation: (0..40).map(|row| u32::from(row >= 30)).collect(),
        group: vec![0],
        ..Start::default()
    };
    let mut chain = Chain::new(&data, &model, &first, stream(7, 0), &control).unwrap();
    for _ in 0..20 {
        chain.sweep(&Moves::suited_to(&data, &model), 0.0).unwrap();
        let remote = &chain.labels.stats[usize::from(chain.labels.observation[39])];
        assert_eq!(remote.count, 10.0);
        assert!(remote[3..7].iter().all(|scatter| scatter.abs() < 1e-9));
    }
}

#[test]
fn a_stop_request_ends_the_chains() {
    let toy = Toy::new([Weights::Sticks; 2], true, 1);
    let control = Control::default();
    control.stop();
    let schedule = Schedule {
        sweeps: usize::MAX,
        warmup: usize::MAX,
        thin: 1,
    };
    let start = Start {
        observation: vec![0; 5],
        group: vec![0; 3],
        ..Start::default()
    };
    let result = sample(
        &toy.data(),
        &toy.model,
        (schedule, 1.0),
        &start,
        stream(1, 0),
        &control,
    );
    assert_eq!(result, Err(Interrupted));
}

#[test]
fn a_bad_metropolis_step_tunes_itself_and_then_stays_put() {
    let concentration = Concentration::Gamma {
        shape: 400.0,
        rate: 400.0,
    };
    let prior = Weights::Dirichlet.prior(3, concentration);
    let start = LevelStart {
        step: Some(Step::Tuned(20.0)),
        ..LevelStart::default()
    };
    let (mut level, mut rng) = (Level::new(prior, start), stream(4, 0));
    let mut share_moved = |tuning: f64| {
        let moved = (0..1000).filter(|_| {
            let before = level.concentration;
            level.draw_concentration(&[&[4.0, 0.0, 1.0]], tuning, &mut rng);
            level.concentration != before
        });
        moved.count() as f64 / 1000.0
    };
    assert!(share_moved(0.0) < 0.03);
    share_moved(0.05);
    assert!((0.7..0.92).contains(&share_moved(0.0)));
}

#[test]
fn a_given_step_samples_the_prior_when_there_are_no_counts() {
    let prior = Weights::Dirichlet.prior(
        3,
        Concentration::Gamma {
            shape: 3.0,
            rate: 2.0,
        },
    );
    for step in [Step::Log(1.0), Step::Natural(1.5)] {
        let start = LevelStart {
            step: Some(step),
            ..LevelStart::default()
        };
        let (mut level, mut rng) = (Level::new(prior, start), stream(6, 0));
        let draws = (0..20_000).map(|_| {
            level.draw_concentration(&[], 0.5, &mut rng);
            level.concentration
        });
        assert!((draws.sum::<f64>() / 20_000.0 - 1.5).abs() < 0.04);
    }
}

#[test]
fn weights_sum_to_one_at_the_extremes_of_the_concentration() {
    let mut rng = stream(5, 0);
    for family in FAMILIES {
        for value in [1e-250, 1e-4, 1e12] {
            let prior = family.prior(4, Concentration::Fixed(value));
            for level in [Level::new, Level::over_groups] {
                for counts in [[0.0; 4], [0.0, 7.0, 0.0, 0.0]] {
                    let mut logs = [0.0; 4];
                    level(prior, LevelStart::default()).draw_log_weights(
                        (0, &counts),
                        &mut rng,
                        &mut logs,
                    );
                    assert!(logs.iter().all(|log| log.is_finite()));
                    assert!((logs.iter().map(|log| log.exp()).sum::<f64>() - 1.0).abs() < 1e-12);
                }
            }
        }
    }
}

#[test]
fn a_transfer_changes_the_evidence_by_what_it_says() {
    let counts = [3.0, 0.0, 40.0, 1.0, 6.0];
    for family in FAMILIES {
        for value in [1e-250, 0.7, 30.0] {
            let prior = family.prior(5, Concentration::Fixed(value));
            let level = Level::new(prior, LevelStart::default());
            for (from, to) in (0..25).map(|i| (i / 5, i % 5)).filter(|(a, b)| a != b) {
                for amount in [counts[from], counts[from] - counts[to]] {
                    let mut moved = counts;
                    moved[from] -= amount;
                    moved[to] += amount;
                    let change = level.log_evidence(&moved) - level.log_evidence(&counts);
                    let said = level.log_transfer(&counts, from, to, amount);
                    assert!((said - change).abs() < 1e-8, "{prior:?}: {from} to {to}");
                }
            }
        }
    }
}
