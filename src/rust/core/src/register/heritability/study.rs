//! From a register to its cells, which are all that any model of them needs.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::cell::Cell;
use super::covariates::{Products, Residuals};
use super::relatives::{PairSink, Relation, Relatives};
use super::sandwich::{dyadic_variance, Scorer, Scores};
use super::tables::{by_cell, cell_of, empty_tables, Counts, Tabulator};
use super::traits::{FittedMargin, Trait};
use crate::error::Result;
use crate::pedigree::Kind;
use crate::register::margins::{Register, Response};
use crate::runtime::Job;

/// With fewer telling pairs or clusters, a cell's score is taken to vary at least as much as that
/// of independent pairs.
const AMPLE: f64 = 50.0;

#[derive(Debug, Clone)]
pub struct PairStudy {
    pub cells: Vec<Cell>,
    /// The variance of the cells' scores, each over the root of its information. It would be the
    /// identity for independent pairs and known margins. It is found at the cells' own
    /// correlations, so that it holds whether or not a model fits.
    pub design_effects: DMatrix<f64>,
}

#[derive(Debug, Clone)]
pub struct Tabulated {
    pub study: PairStudy,
    /// For each cell; `None` for each person with themselves.
    pub relations: Vec<Option<Relation>>,
    /// For each cell, its own correlation and the standard error of that, or NaN.
    pub free: Vec<[f64; 2]>,
    pub margins: Vec<FittedMargin>,
}

struct FittedCell {
    cell: Cell,
    relation: Option<Relation>,
    /// Its own correlation and the information there, if it has one.
    free: Option<[f64; 2]>,
}

/// The two walks over one kind, where `None` stands for each person with themselves.
struct Walks<'a> {
    job: &'a Job,
    relatives: &'a Relatives<'a>,
    traits: &'a [Trait<'a>],
    kind: Option<Kind>,
}

struct Walked<'a> {
    cells: Vec<FittedCell>,
    scores: Vec<Scores<'a>>,
    /// For each trait, its shared residuals.
    products: Vec<Option<Products>>,
}

impl<'a> Walks<'a> {
    fn walk(&self, sink: &mut impl PairSink) -> Result<()> {
        match self.kind {
            Some(kind) => self.relatives.walk(self.job, kind, sink)?,
            None => {
                for (person, &unit) in self.relatives.units.unit.iter().enumerate() {
                    sink.pair([person; 2], false);
                    sink.close([unit; 2]);
                }
            }
        }
        self.job.advance(1)
    }

    fn count(&self) -> Result<Tabulator<'a>> {
        let has_twin_ties = self
            .kind
            .is_some_and(|kind| self.relatives.has_twin_ties(kind));
        let empty = |_| {
            let tables = empty_tables(self.traits, usize::from(self.kind.is_none()));
            Counts::new(tables, self.relatives.units.count())
        };
        let shared = |own: &'a Trait| self.kind.and(own.residuals.as_ref()).map(Residuals::shared);
        let mut sink = Tabulator {
            counts: (0..=usize::from(has_twin_ties)).map(empty).collect(),
            residuals: self.traits.iter().map(shared).collect(),
            cluster: &self.relatives.cluster,
        };
        self.walk(&mut sink)?;
        Ok(sink)
    }

    fn fit_cell(&self, cell: Cell, is_through_twins: bool) -> Result<FittedCell> {
        let free = match cell.free_correlation(self.job)? {
            Some(rho) => Some([rho, cell.information(self.job, rho)?]),
            None => None,
        };
        Ok(FittedCell {
            cell,
            relation: self.kind.map(|kind| Relation {
                kind,
                is_through_twins,
            }),
            free: free.filter(|own| own[1] > 0.0),
        })
    }

    fn run(&self) -> Result<Walked<'a>> {
        let (counted, mut cells, mut scores) = (self.count()?, Vec::new(), Vec::new());
        for (variant, counts) in counted.counts.into_iter().enumerate() {
            let (clusters, mut correlations) = (counts.effective_clusters(), Vec::new());
            for tables in by_cell(&counts.tables) {
                let fitted = self.fit_cell(cell_of(tables, clusters), variant == 1)?;
                correlations.push(fitted.free.map_or(0.0, |own| own[0]));
                cells.push(fitted);
            }
            let mut own = Scores::new(&counts.tables, &correlations, self.relatives.units.count());
            own.add_margins(self.relatives, self.traits);
            scores.push(own);
        }
        let cluster = &self.relatives.cluster;
        let mut sink = Scorer { scores, cluster };
        self.walk(&mut sink)?;
        let products = counted.residuals.into_iter().map(|own| Some(own?.products));
        Ok(Walked {
            cells,
            scores: sink.scores,
            products: products.collect(),
        })
    }
}

/// No two of the `kinds` may overlap, and half-siblings must be maternal or paternal. An error of a
/// margin blames its trait.
pub fn tabulate(
    job: &Job,
    register: Register,
    responses: &[Response],
    kinds: &[Kind],
) -> Result<Tabulated> {
    let own = (responses.len() > 1).then_some(None);
    let kinds = Vec::from_iter(kinds.iter().copied().map(Some).chain(own));
    job.expect(2 * kinds.len());
    let rows = Vec::from_iter(responses.iter().map(|own| register.used_rows(own)));
    let has_a_trait = |row: usize| responses.iter().any(|own| own.outcomes.status[row] >= 0);
    let is_used = |person| register.row(person).is_some_and(has_a_trait);
    let is_used = Vec::from_iter((0..register.rows.len()).map(is_used));
    let fit = |k: usize| {
        Trait::new(job, register, &responses[k], &rows[k]).map_err(|own| own.blaming([k]))
    };
    let (relatives, traits) = rayon::join(
        || Relatives::new(register.pedigree, &is_used),
        || (0..responses.len()).map(fit).collect::<Result<Vec<_>>>(),
    );
    let (relatives, traits) = (&relatives, &traits?);
    let run = |&kind: &Option<Kind>| {
        Walks {
            job,
            relatives,
            traits,
            kind,
        }
        .run()
    };
    let walked = kinds
        .par_iter()
        .with_max_len(1)
        .map(run)
        .collect::<Result<Vec<_>>>()?;
    let variance = dyadic_variance(
        job,
        &Vec::from_iter(walked.iter().flat_map(|own| &own.scores)),
    )?;
    let margin = |k: usize| {
        traits[k].fitted(&Vec::from_iter(
            walked.iter().filter_map(|own| own.products[k].as_ref()),
        ))
    };
    let margins = (0..traits.len()).map(margin).collect();
    let cells = walked.into_iter().flat_map(|own| own.cells).collect();
    Ok(standardise(cells, &variance, margins))
}

/// Leaves out the cells without pairs. One without a correlation of its own is taken for
/// independent pairs.
fn standardise(
    mut cells: Vec<FittedCell>,
    variance: &DMatrix<f64>,
    margins: Vec<FittedMargin>,
) -> Tabulated {
    let kept = Vec::from_iter((0..cells.len()).filter(|&k| cells[k].cell.pairs > 0.0));
    cells.retain(|own| own.cell.pairs > 0.0);
    let scale = |own: &FittedCell| own.free.map_or(0.0, |free| free[1].sqrt().recip());
    let scales = DVector::from_iterator(cells.len(), cells.iter().map(scale));
    let variance = variance.select_rows(&kept).select_columns(&kept);
    let mut design_effects = variance.component_mul(&(&scales * scales.transpose()));
    let mut errors = Vec::new();
    for (k, FittedCell { cell, free, .. }) in cells.iter().enumerate() {
        let own = &mut design_effects[(k, k)];
        if cell.telling.min(cell.clusters) < AMPLE || *own <= 0.0 {
            *own = own.max(1.0);
        }
        errors.push(free.map_or([f64::NAN; 2], |[rho, information]| {
            [rho, (*own / information).sqrt()]
        }));
    }
    let (cells, relations) = cells
        .into_iter()
        .map(|own| (own.cell, own.relation))
        .unzip();
    Tabulated {
        study: PairStudy {
            cells,
            design_effects,
        },
        relations,
        free: errors,
        margins,
    }
}
