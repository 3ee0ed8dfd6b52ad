//! The entries of each component as expressions in its paths.
//!
//! - Without `by`, W = S² for a symmetric S. That reaches every valid W, whatever the traits'
//!   order.
//! - By group, traits s and t in groups g and h have W = pₛg pₜₕ Rₛₜ r_gh: correlated factors.
//!   The paths p are squares, and r is 1 but for the additive component.
//!   For one trait, that one is again S².
//! - Along a moderator, the paths are linear in it (Purcell 2002), and R is as for groups.
//!
//! A liability is then scaled to a variance of 1: in each group if its data cannot tell the
//! variance, and otherwise in the first group or at the moderator's mean.

use std::ops::Range;

use crate::estimation::structure::Structure;
use crate::liability::trait_covariance::{By, Entries};
use crate::liability::traits::TraitMargin;
use crate::numeric::expression::Expression;

/// The least residual variance, which keeps identical twins' covariance invertible.
const LEAST_RESIDUAL: f64 = 1e-6;

type Matrix = Vec<Vec<Expression>>;

pub(super) struct Paths {
    /// For each component, and last the residual: W, and R if the groups share one.
    pub matrices: Vec<Vec<Expression>>,
    pub correlations: Vec<Option<Matrix>>,
    /// Along a moderator, each trait's slope in each component in turn.
    pub slopes: Vec<Expression>,
    /// r, if several traits share one.
    pub between: Option<Matrix>,
    /// The places in θ of each one's paths.
    pub parameters: Vec<Range<usize>>,
}

struct Builder<'a> {
    structure: &'a mut Structure,
    entries: Entries,
    margins: &'a [TraitMargin<'a>],
}

impl Builder<'_> {
    /// S², from a start with about this `variance`, and with S's other cells `across` times its
    /// diagonal's.
    fn square(&mut self, size: usize, variance: f64, across: f64) -> Matrix {
        let diagonal = (variance / (1.0 + across * across * (size - 1) as f64)).sqrt();
        let mut cell = |is_diagonal: bool| {
            let start = diagonal * if is_diagonal { 1.0 } else { across };
            self.structure.parameter(start, 1.0)
        };
        let root = Vec::from_iter((0..size).map(|i| Vec::from_iter((0..=i).map(|j| cell(i == j)))));
        let (graph, at) = (&mut self.structure.graph, |i: usize, j: usize| {
            root[i.max(j)][i.min(j)]
        });
        let mut product = |i: usize, j: usize| {
            let terms = Vec::from_iter((0..size).map(|k| graph.product(&[at(i, k), at(k, j)])));
            graph.sum(&terms)
        };
        Vec::from_iter((0..size).map(|i| Vec::from_iter((0..=i).map(|j| product(i, j)))))
    }

    /// 1/√`variance`, which a gauge keeps near 1.
    fn unit_scale(&mut self, variance: Expression) -> Expression {
        let gauge = self.structure.graph.shifted(-1.0, variance);
        self.structure.gauges.push(gauge);
        self.structure.graph.power(variance, -0.5)
    }

    fn correlations(&mut self, size: usize, across: f64) -> Matrix {
        let one = self.structure.graph.constant(1.0);
        if size == 1 {
            return vec![vec![one]];
        }
        let square = self.square(size, 1.0, across);
        let scales = Vec::from_iter((0..size).map(|i| self.unit_scale(square[i][i])));
        let mut cell = |i: usize, j: usize| match i == j {
            true => one,
            false => self
                .structure
                .graph
                .product(&[square[i][j], scales[i], scales[j]]),
        };
        Vec::from_iter((0..size).map(|i| Vec::from_iter((0..=i).map(|j| cell(i, j)))))
    }

    /// One trait's, for each column of `by`.
    fn paths(&mut self, variance: f64, is_residual: bool, of_trait: usize) -> Vec<Expression> {
        let structure = &mut *self.structure;
        if let By::Groups(groups) = self.entries.by {
            let mut path = || {
                structure.roots.push(structure.start.len());
                let root = structure.parameter(variance.powf(0.25), 1.0);
                structure.graph.product(&[root, root])
            };
            return Vec::from_iter((0..groups).map(|_| path()));
        }
        let level = structure.parameter(variance.sqrt(), 1.0);
        // Only the ratios of such a trait's paths matter, so the residual's is their unit.
        let slope = match is_residual && self.margins[of_trait].is_standardised() {
            true => structure.graph.constant(0.0),
            false => structure.parameter(0.0, 1.0),
        };
        if !is_residual {
            // A path that crosses 0 within the data has a maximum of its own.
            let last = structure.start.len() - 1;
            for (level, slope) in [(0.15, -0.3), (0.15, 0.3), (0.5, 0.0)] {
                structure
                    .restarts
                    .push(vec![(last - 1, level), (last, slope)]);
            }
        }
        vec![level, slope]
    }

    fn add_component(&mut self, to: &mut Paths, variance: f64, kind: [bool; 2]) {
        let [is_additive, is_residual] = kind;
        let (traits, by) = (self.entries.traits, self.entries.by);
        let is_across = is_additive && by != By::Moderator;
        if by == By::Groups(1) || traits == 1 && is_across {
            let across = if traits == 1 { 0.5 } else { 0.0 };
            to.matrices
                .push(self.square(self.entries.size(), variance, across).concat());
            return to.correlations.push(None);
        }
        let first = self.structure.start.len();
        let paths = Vec::from_iter((0..traits).map(|own| self.paths(variance, is_residual, own)));
        to.slopes.extend(
            paths
                .iter()
                .map(|own| own[1])
                .filter(|_| by == By::Moderator),
        );
        let of_traits = self.correlations(traits, 0.0);
        for across in [-0.4, 0.4]
            .into_iter()
            .filter(|_| traits > 1 && !is_residual)
        {
            // Paths near 0 cannot turn their correlation round. Its root's other cells start at 0.
            let (starts, root) = (&self.structure.start, traits * (traits + 1) / 2);
            let is_across = |k: usize| k + root >= starts.len() && starts[k] == 0.0;
            let restart = |k: usize| {
                (
                    k,
                    if is_across(k) {
                        across / (traits - 1) as f64
                    } else {
                        starts[k]
                    },
                )
            };
            self.structure
                .restarts
                .push((first..starts.len()).map(restart).collect());
        }
        let of_groups = is_across.then(|| self.correlations(by.columns(), 0.5));
        let entry = |[(s, g), (t, h)]: [(usize, usize); 2]| {
            let between = of_groups.iter().map(|own| own[g.max(h)][g.min(h)]);
            let factors = [paths[s][g], paths[t][h], of_traits[s][t]];
            self.structure
                .graph
                .product(&Vec::from_iter(between.chain(factors)))
        };
        to.matrices.push(self.entries.each().map(entry).collect());
        to.correlations
            .push((by != By::Moderator).then_some(of_traits));
        to.between = of_groups.or(to.between.take());
    }

    /// Each component's, without the residual's floor or the liabilities' scales.
    fn components(&mut self, chosen: &[usize], additive: Option<usize>) -> Paths {
        let mut paths = Paths {
            matrices: Vec::new(),
            correlations: Vec::new(),
            slopes: Vec::new(),
            between: None,
            parameters: Vec::new(),
        };
        let count = self.entries.components;
        for &own in chosen {
            let (first, is_residual) = (self.structure.start.len(), own == count);
            let variance = match (is_residual, count) {
                (true, 0) => 1.0,
                (true, _) => 0.55,
                (false, _) => 0.45 / count as f64,
            };
            self.add_component(&mut paths, variance, [additive == Some(own), is_residual]);
            paths.parameters.push(first..self.structure.start.len());
        }
        paths
    }

    fn scale_liabilities(&mut self, matrices: &mut [Vec<Expression>]) {
        let (entries, one) = (self.entries, self.structure.graph.constant(1.0));
        let mut scales: Matrix = Vec::new();
        for (of_trait, margin) in self.margins.iter().enumerate() {
            let mut own = Vec::new();
            for column in 0..entries.by.columns() {
                let has_own =
                    column == 0 || margin.is_standardised() && entries.by != By::Moderator;
                own.push(match (margin.is_liability(), has_own) {
                    (false, _) => one,
                    (true, false) => own[0],
                    (true, true) => {
                        let place = entries.place([(of_trait, column); 2]);
                        let parts = Vec::from_iter(matrices.iter().map(|own| own[place]));
                        let variance = self.structure.graph.sum(&parts);
                        self.unit_scale(variance)
                    }
                });
            }
            scales.push(own);
        }
        for matrix in matrices {
            for (entry, [(s, g), (t, h)]) in matrix.iter_mut().zip(entries.each()) {
                *entry = self
                    .structure
                    .graph
                    .product(&[*entry, scales[s][g], scales[t][h]]);
            }
        }
    }
}

/// Appends the paths to θ and the entries to ψ. `additive` is that component's place.
pub(super) fn add_paths(
    structure: &mut Structure,
    (entries, margins): (Entries, &[TraitMargin]),
    additive: Option<usize>,
) -> Paths {
    let mut builder = Builder {
        structure,
        entries,
        margins,
    };
    let mut paths = builder.components(&Vec::from_iter(0..=entries.components), additive);
    for (entry, [a, b]) in paths.matrices[entries.components]
        .iter_mut()
        .zip(entries.each())
    {
        if a == b && (a.1 == 0 || entries.by != By::Moderator) {
            *entry = builder.structure.graph.shifted(LEAST_RESIDUAL, *entry);
        }
    }
    builder.scale_liabilities(&mut paths.matrices);
    structure.natural.extend(paths.matrices.concat());
    paths
}

/// All the entries that these components can have, as a cone whose tip is their absence.
pub(super) fn cone(
    (entries, margins): (Entries, &[TraitMargin]),
    chosen: &[usize],
    additive: Option<usize>,
) -> Structure {
    let mut structure = Structure::default();
    let mut builder = Builder {
        structure: &mut structure,
        entries,
        margins,
    };
    structure.natural = builder.components(chosen, additive).matrices.concat();
    structure
}
