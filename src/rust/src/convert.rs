//! Between R's lists and the core's types. R has checked every value, so a surprise here is a bug.

use std::sync::Arc;

use extendr_api::SEXP;
use extendr_api::prelude::*;
use ndarray::{ArrayView2, ShapeBuilder};
use sanr_core::data::{Data, Source, to_source_order};
use sanr_core::family::{Family, product, registry};
use sanr_core::model::Model;
use sanr_core::vi::{PriorMaker, Priors};
use sanr_core::weights::{Concentration, WeightPrior, weight_family};

/// A list's element by its exact name, or `NULL`.
pub fn field(list: &Robj, name: &str) -> Robj {
    let found = (list.as_list()).and_then(|list| list.iter().find(|(key, _)| *key == name));
    or_null(found.map(|(_, value)| value))
}

// SAFETY: this is the declaration in R's own headers.
#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
unsafe extern "C" {
    fn REAL_RO(vector: SEXP) -> *const f64;
}

/// extendr asks R for a writable pointer, which copies a matrix that shares the user's values.
pub fn doubles(value: &Robj) -> &[f64] {
    assert!(value.is_real(), "expected doubles");
    if value.is_empty() {
        return &[];
    }
    // SAFETY: the vector has this many doubles, and `value` keeps it alive. Nothing writes to them.
    unsafe { std::slice::from_raw_parts(REAL_RO(value.get()), value.len()) }
}

pub fn number(value: &Robj) -> f64 {
    (value.as_real().or(value.as_integer().map(f64::from))).expect("expected one number")
}

pub fn count(value: &Robj) -> usize {
    number(value) as usize
}

pub fn flag(value: &Robj) -> bool {
    value.as_bool().expect("expected TRUE or FALSE")
}

pub fn matrix(value: &Robj) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((value.nrows(), value.ncols()).f(), doubles(value))
        .expect("expected a matrix")
}

/// R's labels, counted from zero instead of one; `None` for `NULL`.
pub fn labels(value: &Robj) -> Option<Vec<u32>> {
    let labels = value.as_integer_slice()?;
    Some(labels.iter().map(|&label| (label - 1) as u32).collect())
}

/// Labels counted from zero as R's integers.
pub fn r_labels(labels: &[u32]) -> Robj {
    labels.iter().map(|&label| label as i32 + 1).collect_robj()
}

pub fn or_null(value: Option<impl Into<Robj>>) -> Robj {
    value.map_or_else(|| ().into(), Into::into)
}

/// An R array of values whose first index varies fastest.
pub fn r_array(values: impl Into<Robj>, dim: &[usize]) -> Robj {
    let mut array: Robj = values.into();
    let dim = dim.iter().map(|&extent| extent as i32).collect_robj();
    array
        .set_attrib(dim_symbol(), dim)
        .expect("the values fill the array");
    array
}

/// An R matrix in the caller's order, from rows that follow one another in the layout's.
pub fn r_rows(values: &[f64], n_columns: usize, sources: &[u32]) -> Robj {
    let mut matrix = RMatrix::<f64>::new(sources.len(), n_columns);
    let out = matrix.data_mut();
    for (row, &source) in values.chunks_exact(n_columns).zip(sources) {
        for (column, &value) in row.iter().enumerate() {
            out[column * sources.len() + source as usize] = value;
        }
    }
    matrix.into()
}

/// The data of an `engine_input()`, kept alive while a job reads them.
pub struct Rows {
    group: Vec<u32>,
    n_groups: usize,
    keys: Vec<u32>,
    weights: Robj,
    /// The values, centres and spreads of the responses and of the groups' variables.
    tables: [[Robj; 3]; 2],
}

impl Rows {
    pub fn new(input: &Robj) -> Self {
        let table = |list: &Robj| ["y", "centre", "spread"].map(|name| field(list, name));
        Self {
            group: labels(&field(input, "group")).expect("expected integer groups"),
            n_groups: count(&field(input, "n_groups")),
            keys: labels(&field(input, "keys")).unwrap_or_default(),
            weights: field(input, "weights"),
            tables: [table(input), table(&field(input, "variables"))],
        }
    }

    /// Call on R's thread; the result may go to any other.
    pub fn source(&self) -> Source<'_> {
        let [responses, variables] = self.tables.each_ref().map(|[y, centre, spread]| {
            (!y.is_null()).then(|| (matrix(y), doubles(centre), doubles(spread)))
        });
        let (y, centre, spread) = responses.expect("expected responses");
        Source {
            weights: self.weights.as_real_slice(),
            keys: &self.keys,
            variables,
            ..Source::plain(y, &self.group, self.n_groups, centre, spread)
        }
    }
}

/// For each of the caller's groups, the key under which a fit to `data` knows it.
pub fn r_keys(data: &Data) -> Robj {
    let keys: Vec<_> = (0..data.n_groups()).map(|group| data.key(group)).collect();
    r_labels(&to_source_order(&keys, data.source_groups()))
}

pub fn seed(input: &Robj) -> u64 {
    number(&field(input, "seed")) as u64
}

pub fn model(input: &Robj) -> Model {
    let weights = field(input, "model");
    Model {
        group: weight_prior(&field(&weights, "group")),
        observation: weight_prior(&field(&weights, "observation")),
        atom: family(input),
        weights_vary: field(input, "weights_vary").as_bool() == Some(true),
        nested: field(input, "nested").as_bool() == Some(true),
        variables: variables_family(input),
    }
}

/// The `families` of a list, as `engine_families()` makes them.
pub fn family(input: &Robj) -> Arc<dyn Family> {
    let (make, settings) = family_maker(input);
    make(&settings)
}

/// What makes those families, and those of the groups' variables, with other settings.
pub fn priors(input: &Robj) -> Priors<'static> {
    let variables = field(input, "variables");
    Priors {
        atom: family_maker(input).0,
        variables: (!variables.is_null()).then(|| family_maker(&variables).0),
    }
}

fn family_maker(input: &Robj) -> (PriorMaker<'static>, Vec<f64>) {
    let families = field(input, "families").as_list().expect("expected a list");
    let (mut parts, mut settings) = (Vec::new(), Vec::new());
    for part in families.values() {
        let [first, end] = ["first", "end"].map(|name| count(&field(&part, name)));
        let name = field(&part, "name").as_str().map(String::from);
        let before = settings.len();
        settings.extend(doubles(&field(&part, "settings")));
        parts.push((
            name.expect("expected a name"),
            first..end,
            before..settings.len(),
        ));
    }
    let make = move |settings: &[f64]| {
        let families = parts.iter().map(|(name, columns, own)| {
            registry::family(name, columns.clone(), &settings[own.clone()])
                .expect("unknown family of atoms")
        });
        product(families.collect())
    };
    (Box::new(make), settings)
}

pub fn variables_family(input: &Robj) -> Option<Arc<dyn Family>> {
    let variables = field(input, "variables");
    (!variables.is_null()).then(|| family(&variables))
}

pub fn weight_prior(prior: &Robj) -> WeightPrior {
    let parent = field(prior, "parent");
    WeightPrior {
        family: (field(prior, "family").as_str().and_then(weight_family))
            .expect("unknown family of weights"),
        size: count(&field(prior, "size")),
        parent_concentration: (!parent.is_null()).then(|| weight_prior(&parent).concentration),
        concentration: match *doubles(&field(prior, "concentration")) {
            [value] => Concentration::Fixed(value),
            [shape, rate] => Concentration::Gamma { shape, rate },
            _ => panic!("a concentration has one or two numbers"),
        },
    }
}
