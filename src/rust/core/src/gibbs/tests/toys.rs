//! Small models with their data, and the sweeps to try on them.

use ndarray::Array2;

use super::FAMILIES;
use super::table::{Part, Table};
use crate::control::Control;
use crate::data::{Data, Source};
use crate::gibbs::moves::Moves;
use crate::model::Model;
use crate::testing::Weights;
use crate::weights::{Concentration, WeightPrior, weight_family};

pub const NO_MOVES: Moves = Moves {
    summed_out: 0.0,
    reseats: 0,
    group_split_merges: 0,
    atom_split_merges: 0,
    stick_swaps: 0,
    log_light_share: f64::NEG_INFINITY,
};

#[derive(Debug, Clone)]
pub struct Toy {
    pub model: Model,
    pub table: Table,
    pub group: Vec<usize>,
    pub variables: Option<Table>,
    /// The prior mean of a precision's log. Only steps that keep the precisions can suit another.
    pub log_precision: f64,
}

fn concentration(random: bool, mean: f64) -> Concentration {
    if random {
        Concentration::Gamma {
            shape: 3.0,
            rate: 3.0 / mean,
        }
    } else {
        Concentration::Fixed(mean)
    }
}

impl Toy {
    /// Five points in three groups. The sizes are small enough to bind.
    pub fn new(families: [Weights; 2], random: bool, dim: usize) -> Self {
        let points = [
            [-1.6, 0.3],
            [-0.9, -0.4],
            [0.2, 1.0],
            [1.9, 0.7],
            [1.2, -0.2],
        ];
        let table = Table {
            parts: vec![Part::gaussian(dim, None)],
            rows: points.map(|point| point[..dim].to_vec()).into(),
            holes: Vec::new(),
        };
        Self {
            model: Model::new(
                families[0].prior(4 - dim, concentration(random, 1.3)),
                families[1].prior(2 + dim, concentration(random, 0.8)),
                table.family(3),
            ),
            table,
            group: vec![2, 2, 0, 1, 1],
            variables: None,
            log_precision: 5.0,
        }
    }

    /// The HHDP, with beta and beta0 random or not.
    fn hierarchical(random: [bool; 2]) -> Self {
        let mut toy = Self::new([Weights::Sticks; 2], random[0], 1);
        toy.model.observation.family = weight_family("hierarchical").unwrap();
        toy.model.observation.parent_concentration = Some(concentration(random[1], 1.6));
        toy
    }

    fn with_table(mut self, table: Table) -> Self {
        self.model.atom = table.family(self.n_groups());
        Self { table, ..self }
    }

    fn with_parts(self, parts: &[Part], holes: &[(usize, usize)]) -> Self {
        let table = Table::new(parts.to_vec(), self.group.len(), holes);
        self.with_table(table)
    }

    fn with_variables(mut self, parts: &[Part], holes: &[(usize, usize)]) -> Self {
        let table = Table::new(parts.to_vec(), self.n_groups(), holes);
        self.model.variables = Some(table.family(0));
        self.variables = Some(table);
        self
    }

    /// Interleaves the groups, so that the first few rows compare them all.
    pub fn with_group_sizes(mut self, sizes: &[usize]) -> Self {
        let rounds = 0..*sizes.iter().max().unwrap();
        let groups = rounds.flat_map(|round| (0..sizes.len()).filter(move |&j| round < sizes[j]));
        self.group = groups.collect();
        if let Some(Table { parts, holes, .. }) = self.variables.clone() {
            self = self.with_variables(&parts, &holes);
        }
        let Table { parts, holes, .. } = self.table.clone();
        self.with_parts(&parts, &holes)
    }

    fn with_own_weights(mut self) -> Self {
        self.model.weights_vary = true;
        self
    }

    fn with_own_means(self, dim: usize) -> Self {
        self.with_parts(&[Part::gaussian(dim, Some(1.5))], &[])
    }

    /// Every pairing of families, with fixed and random concentrations, in one and two dimensions.
    pub fn plain() -> Vec<Self> {
        let pairings = FAMILIES
            .iter()
            .flat_map(|&upper| FAMILIES.map(|lower| [upper, lower]));
        let variants = [(false, 1), (false, 2), (true, 1), (true, 2)];
        let toys =
            pairings.flat_map(|pair| variants.map(|(random, dim)| Self::new(pair, random, dim)));
        toys.collect()
    }

    /// Groups with weights, means or both of their own, under each family, and the HHDP.
    pub fn varying() -> Vec<Self> {
        let mut toys = Vec::new();
        for (index, &lower) in FAMILIES.iter().enumerate() {
            let toy =
                |turn: usize, random| Self::new([FAMILIES[(index + turn) % 3], lower], random, 1);
            toys.push(toy(0, true).with_own_weights());
            toys.push(toy(1, true).with_own_means(2));
            toys.push(toy(2, false).with_own_weights().with_own_means(1));
        }
        let hierarchies = [[false, false], [true, false], [false, true], [true, true]];
        toys.extend(hierarchies.map(Self::hierarchical));
        toys.push(Self::hierarchical([false; 2]).with_own_weights());
        for upper in [Weights::Sticks, Weights::Dirichlet] {
            // The fiSAN and the fSAN whose groups vary, with the prior that R gives them.
            let mut toy = Self::hierarchical([true; 2]).with_own_weights();
            toy.model.group = upper.prior(3, concentration(false, 1.3));
            let (shape, rate) = (2.0, 0.05);
            toy.model.observation.concentration = Concentration::Gamma { shape, rate };
            toys.push(toy);
        }
        toys.push(
            Self::hierarchical([true; 2])
                .with_own_weights()
                .with_own_means(2),
        );
        toys
    }

    /// The nested Dirichlet process, with three atoms for each of two or three components.
    pub fn nested() -> Vec<Self> {
        let toy = |random, dim| {
            let mut toy = Self::new([Weights::Sticks; 2], random, dim);
            (toy.model.nested, toy.model.observation.size) = (true, 3 * toy.model.group.size);
            toy
        };
        let mixed = [Part::categorical(), Part::gaussian(2, None)];
        vec![
            toy(false, 1),
            toy(true, 2),
            toy(true, 1).with_parts(&mixed[1..], &[(0, 1), (3, 1)]),
            toy(false, 1).with_variables(&mixed[..1], &[]),
        ]
    }

    /// The prior on the atoms that one component can use.
    pub fn urn_prior(&self) -> WeightPrior {
        let size = self.model.n_own_atoms().unwrap_or(self.model.n_atoms());
        WeightPrior {
            size,
            ..self.model.observation
        }
    }

    /// Each family of atoms and their product, whole and with holes, and as the groups' variables.
    pub fn of_each_kind() -> Vec<Self> {
        let toy = |index: usize| Self::new([FAMILIES[index % 3], FAMILIES[index / 3]], false, 1);
        let (pair, shifted) = (Part::gaussian(2, None), Part::gaussian(2, Some(1.5)));
        let mixed = [Part::categorical(), pair.clone(), Part::Poisson];
        let diagonal = [Part::gaussian(1, None), Part::gaussian(1, Some(1.5))];
        let variables = [Part::gaussian(1, None), Part::categorical(), Part::Poisson];
        vec![
            toy(0).with_parts(&[Part::Poisson], &[]),
            toy(1).with_parts(&[Part::Poisson], &[(0, 0), (2, 1), (3, 0), (3, 1)]),
            toy(2).with_parts(&[Part::categorical()], &[]),
            toy(3).with_parts(&[Part::categorical()], &[(0, 0)]),
            toy(4).with_parts(&mixed, &[]),
            toy(5).with_parts(&mixed, &[(0, 1), (0, 3), (1, 0), (3, 1), (3, 2), (4, 4)]),
            toy(6).with_parts(&[pair], &[(0, 1), (3, 1)]),
            toy(7).with_parts(&[shifted], &[(0, 0), (2, 0), (4, 0), (4, 1)]),
            toy(8)
                .with_parts(&diagonal, &[(0, 1), (3, 0)])
                .with_own_weights(),
            toy(1).with_variables(&variables, &[]),
            toy(2).with_variables(&variables, &[(1, 0), (2, 1), (2, 2)]),
            toy(3)
                .with_variables(&variables[..2], &[])
                .with_own_weights(),
        ]
    }

    /// Each family at both levels, with room for every group in a component of its own.
    pub fn plain_for_moves() -> Vec<Self> {
        let toy = |family| {
            let mut toy = Self::new([family; 2], true, 2);
            toy.model.group.size = 4;
            toy
        };
        FAMILIES.map(toy).into()
    }

    /// Between them, all that a move must take into account beyond the plain model.
    pub fn extended_for_moves() -> Vec<Self> {
        let toy = |family| Self::new([family; 2], true, 1);
        let holed = [Part::gaussian(2, Some(1.5)), Part::categorical()];
        let variables = [Part::gaussian(1, None), Part::categorical()];
        vec![
            toy(Weights::Dirichlet)
                .with_own_weights()
                .with_variables(&variables, &[(1, 0)]),
            toy(Weights::Sticks).with_own_weights().with_own_means(1),
            toy(Weights::Random).with_own_weights(),
            toy(Weights::Dirichlet)
                .with_parts(&holed, &[(0, 0), (2, 2)])
                .with_variables(&variables, &[]),
            Self::hierarchical([true; 2]),
            Self::hierarchical([true; 2]).with_own_weights(),
        ]
    }

    pub fn n_groups(&self) -> usize {
        self.group.iter().max().unwrap() + 1
    }

    pub fn data(&self) -> Data {
        let (y, variables) = (
            self.table.observed(),
            self.variables.as_ref().map(Table::observed),
        );
        let group: Vec<_> = self.group.iter().map(|&j| j as u32).collect();
        let (zeros, ones) = ([0.0; 8], [1.0; 8]);
        let unscaled = |y: &Array2<f64>| (&zeros[..y.ncols()], &ones[..y.ncols()]);
        let (centre, spread) = unscaled(&y);
        let source = Source {
            variables: variables
                .as_ref()
                .map(|y| (y.view(), unscaled(y).0, unscaled(y).1)),
            ..Source::plain(y.view(), &group, self.n_groups(), centre, spread)
        };
        Data::new(source, &Control::default()).unwrap()
    }

    pub fn moves(&self) -> Moves {
        Moves::suited_to(&self.data(), &self.model)
    }

    pub fn name(&self) -> String {
        format!("{:?} with holes {:?}", self.model, self.table.holes)
    }
}

/// Sweeps in which one move does all the work at its level, or nearly all, so that the others
/// cannot hide a fault in it.
fn single_moves(toy: &Toy) -> Vec<Moves> {
    // A move of the groups needs the sticks below it to mix, and a move of the rows the groups.
    let of_groups = Moves {
        stick_swaps: 2,
        ..NO_MOVES
    };
    let of_rows = Moves {
        reseats: 1,
        ..NO_MOVES
    };
    let mut moves = [of_groups, of_groups, of_groups, of_rows, of_rows, of_rows].to_vec();
    moves[0].summed_out = 1.0;
    moves[1].reseats = 3;
    moves[2].group_split_merges = 3;
    moves[3].atom_split_merges = 30;
    (moves[4].log_light_share, moves[4].stick_swaps) = (0.0, 2);
    moves[5].stick_swaps = 6;
    if !toy.model.observation.is_ordered() {
        moves.remove(5);
    }
    if !toy.moves().log_light_share.is_finite() {
        moves.remove(4);
    }
    moves
}

/// Each toy with each move that applies to it.
pub fn single_move_cases(toys: Vec<Toy>) -> Vec<(Toy, Moves)> {
    let cases = |toy: Toy| {
        single_moves(&toy)
            .into_iter()
            .map(move |moves| (toy.clone(), moves))
    };
    toys.into_iter().flat_map(cases).collect()
}
