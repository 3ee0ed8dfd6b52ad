//! The rows of a table of correlations, and the pairs of scores in each.

use crate::liability::margin::Margin;
use crate::liability::trait_covariance::TraitCovariance;

#[derive(Debug, Clone)]
pub struct CorrelationRow {
    /// Its place among those asked for; `None` for two traits of one person.
    pub kind: Option<usize>,
    /// The trait and the group of each side.
    pub sides: [(usize, usize); 2],
    pub pairs: usize,
    /// For a disease, those of two cases.
    pub concordant: Option<usize>,
    /// The estimate and its limits.
    pub correlation: [f64; 3],
    /// The same for a disease: once, or for an onset at each age.
    pub casewise: Vec<[f64; 3]>,
}

/// One entry of the covariance, with each pair of scores that has it, after its family.
pub(super) struct Cell {
    pub component: usize,
    pub row: CorrelationRow,
    pub pairs: Vec<(usize, [usize; 2])>,
    is_wanted: bool,
}

/// `wanted` has each component's place among the kinds that were asked for.
pub(super) fn cells(covariance: &TraitCovariance, wanted: &[Option<usize>]) -> Vec<Cell> {
    let (entries, cases) = (covariance.entries, covariance.traits.cases());
    let mut cells = Vec::new();
    for component in 0..=entries.components {
        cells.extend(entries.each().map(|sides| {
            let is_disease =
                |side: (usize, usize)| covariance.traits.margins[side.0].is_standardised();
            let kind = wanted.get(component).copied();
            let row = CorrelationRow {
                kind: kind.flatten(),
                sides: [sides[1], sides[0]],
                pairs: 0,
                concordant: sides.into_iter().all(is_disease).then_some(0),
                correlation: [f64::NAN; 3],
                casewise: Vec::new(),
            };
            Cell {
                component,
                row,
                pairs: Vec::new(),
                is_wanted: kind != Some(None),
            }
        }));
    }
    for family in 0..covariance.related.families.count() {
        let first = covariance.scores(family).start;
        covariance.for_each(family, |[i, j], entry, _| {
            let (cell, scores) = (&mut cells[entry], [first + j, first + i]);
            cell.row.pairs += usize::from(i != j);
            if let Some(count) = &mut cell.row.concordant {
                *count += usize::from(scores.iter().all(|&own| cases[own]));
            }
            cell.pairs
                .extend((cell.is_wanted && i != j).then_some((family, scores)));
        });
    }
    cells
}
