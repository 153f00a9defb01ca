//! Missing and latent cells. The chain keeps a completed copy of the data, so that the moves which integrate
//! the atoms out have statistics to work on.

use std::ops::Range;

use super::chain::Chain;
use crate::control::Interrupted;
use crate::data::Data;
use crate::family::{CellDrawer, Family, tally_shares};
use crate::random::Stream;

pub struct HoleFiller<'a> {
    data: &'a Data,
    completed: &'a mut Data,
    drawers: Vec<CellDrawer<'a>>,
    /// Whether every row has cells to draw.
    latent: bool,
}

impl<'a> HoleFiller<'a> {
    pub fn new(
        data: &'a Data,
        completed: &'a mut Data,
        family: &'a dyn Family,
        atoms: &'a [Vec<f64>],
    ) -> Self {
        let drawers = atoms.iter().map(|atom| family.cell_drawer(atom)).collect();
        Self {
            data,
            completed,
            drawers,
            latent: family.profile().latent,
        }
    }

    /// Redraws the holes of some rows, each from its atom, and returns the completed data.
    pub fn fill(&mut self, pieces: &[Range<usize>], labels: &[u8], rng: &mut Stream) -> &Data {
        let data = self.data;
        let rows = pieces.iter().cloned().flatten();
        for row in rows.filter(|&row| self.latent || data.row(row).iter().any(|x| x.is_nan())) {
            let cells = self.completed.row_mut(row);
            cells.copy_from_slice(data.row(row));
            self.drawers[usize::from(labels[row])](cells, data.key(data.group_of(row)), rng);
        }
        self.completed
    }
}

impl Chain<'_> {
    /// Draws the first values of the holes, given the labels and the atoms.
    pub fn complete_rows(&mut self) -> Result<(), Interrupted> {
        let mut completed = self.data.clone();
        let mut filler = HoleFiller::new(self.data, &mut completed, &*self.model.atom, &self.atoms);
        for rows in &self.tile_ranges {
            self.control.check()?;
            filler.fill(
                std::slice::from_ref(rows),
                &self.labels.observation,
                &mut self.rng,
            );
        }
        drop(filler);
        self.set_completed(completed)
    }

    pub fn set_completed(&mut self, completed: Data) -> Result<(), Interrupted> {
        let labels = &self.labels.observation;
        self.labels.stats = tally_shares(
            &completed,
            (&*self.model.atom, self.model.n_atoms()),
            |row, atom| f64::from(usize::from(labels[row]) == atom),
            |_, _, _| (),
            self.control,
        )?;
        self.completed = Some(completed);
        Ok(())
    }
}
