//! What is reported of a model of variance components: shares, correlations and paths' slopes.

use nalgebra::DMatrix;

use super::paths::Paths;
use crate::liability::trait_covariance::{By, Entries};
use crate::numeric::expression::{Expression, Graph};

/// A `component` counts the model's, then the residual, and then their total. A `point` is a group,
/// or one of the moderator's values that were asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Estimand {
    Share {
        component: usize,
        of_trait: usize,
        point: usize,
    },
    /// Without a `point`, it is the same for everyone.
    Correlation {
        component: usize,
        traits: [usize; 2],
        point: Option<usize>,
    },
    /// The additive correlation between two groups.
    Between {
        component: usize,
        groups: [usize; 2],
    },
    /// Of a path in the moderator, where the path is positive at the moderator's mean.
    Slope { component: usize, of_trait: usize },
}

/// NaN is what is not defined, or was not asked for.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub estimand: Estimand,
    pub value: f64,
    pub standard_error: f64,
    pub limits: [f64; 2],
    pub p_value: f64,
    /// The component's variance or covariance, in the traits' units, and that over the total's.
    pub covariance: f64,
    pub part: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Function {
    pub estimand: Estimand,
    pub value: Expression,
    /// The component's and the total.
    pub covariances: [Expression; 2],
    /// Is 0 where a correlation or a slope is, and stays smooth as the variances go to 0.
    pub numerator: Expression,
    /// False where no two scores that were seen have it.
    pub is_seen: bool,
}

/// One trait, with a row of the design of `by`.
type Side = (usize, Vec<(usize, f64)>);

pub(super) struct Functions<'a> {
    pub graph: &'a mut Graph,
    pub paths: &'a Paths,
    pub entries: Entries,
    pub gram: &'a DMatrix<f64>,
    /// The level of `by` at each point.
    pub points: &'a [f64],
}

impl Estimand {
    pub fn range(self) -> [f64; 2] {
        match self {
            Self::Share { .. } => [0.0, 1.0],
            Self::Slope { .. } => [f64::NEG_INFINITY, f64::INFINITY],
            _ => [-1.0, 1.0],
        }
    }

    pub fn point(self) -> Option<usize> {
        match self {
            Self::Share { point, .. } => Some(point),
            Self::Correlation { point, .. } => point,
            _ => None,
        }
    }

    pub fn traits(self) -> [usize; 2] {
        match self {
            Self::Share { of_trait, .. } | Self::Slope { of_trait, .. } => [of_trait; 2],
            Self::Correlation { traits, .. } => traits,
            Self::Between { .. } => [0; 2],
        }
    }
}

impl Estimate {
    pub fn unknown(estimand: Estimand) -> Self {
        Self {
            estimand,
            value: f64::NAN,
            standard_error: f64::NAN,
            limits: [f64::NAN; 2],
            p_value: f64::NAN,
            covariance: f64::NAN,
            part: f64::NAN,
        }
    }
}

impl Functions<'_> {
    fn side(&self, of_trait: usize, level: f64) -> Side {
        (of_trait, self.entries.by.row(level).collect())
    }

    fn covariance(&mut self, component: usize, [a, b]: [&Side; 2]) -> Expression {
        let all = &self.paths.matrices[..];
        let mut terms = Vec::new();
        for matrix in all.get(component..=component).unwrap_or(all) {
            for (&(g, x), &(h, y)) in a.1.iter().flat_map(|own| b.1.iter().map(move |b| (own, b))) {
                let entry = matrix[self.entries.place([(a.0, g), (b.0, h)])];
                terms.push(self.graph.scaled(x * y, entry));
            }
        }
        self.graph.sum(&terms)
    }

    /// The covariance of two `sides`, over the roots of the variances that make it the estimand.
    fn ratio(&mut self, estimand: Estimand, component: usize, sides: [Side; 2]) -> Function {
        let total = self.entries.components + 1;
        let covariances =
            [component, total].map(|own| self.covariance(own, [&sides[0], &sides[1]]));
        let (of, divisors) = match estimand {
            Estimand::Share { .. } => (total, &sides[..]),
            Estimand::Slope { .. } => (component, &sides[..1]),
            _ => (component, &sides[..]),
        };
        let mut factors = vec![covariances[0]];
        for side in divisors {
            let variance = self.covariance(of, [side, side]);
            factors.push(self.graph.power(variance, -0.5));
        }
        Function {
            estimand,
            value: self.graph.product(&factors),
            covariances,
            numerator: covariances[0],
            is_seen: true,
        }
    }

    /// Whether some two scores have an entry of this component that `is_chosen`.
    fn is_seen(&self, component: usize, is_chosen: impl Fn([(usize, usize); 2]) -> bool) -> bool {
        let mut entries = self
            .entries
            .of_component(component)
            .zip(self.entries.each());
        entries.any(|(entry, own)| is_chosen(own) && self.gram[(entry, entry)] > 0.0)
    }

    pub fn shares(&mut self) -> Vec<Function> {
        let mut found = Vec::new();
        for of_trait in 0..self.entries.traits {
            for (point, &level) in self.points.iter().enumerate() {
                for component in 0..=self.entries.components {
                    let estimand = Estimand::Share {
                        component,
                        of_trait,
                        point,
                    };
                    let sides = [0; 2].map(|_| self.side(of_trait, level));
                    found.push(self.ratio(estimand, component, sides));
                }
            }
        }
        found
    }

    fn correlation(
        &mut self,
        component: usize,
        traits: [usize; 2],
        point: Option<usize>,
    ) -> Function {
        let estimand = Estimand::Correlation {
            component,
            traits,
            point,
        };
        let level = point.map_or(0.0, |own| self.points[own]);
        let mut found = self.ratio(estimand, component, traits.map(|own| self.side(own, level)));
        if let Some(Some(shared)) = self.paths.correlations.get(component) {
            found.value = shared[traits[1]][traits[0]];
            found.numerator = found.value;
        }
        let residual = self.entries.components;
        found.is_seen =
            component < residual || self.is_seen(residual, |[a, b]| [b.0, a.0] == traits);
        found
    }

    pub fn correlations(&mut self, additive: Option<usize>) -> Vec<Function> {
        let (mut found, total) = (Vec::new(), self.entries.components + 1);
        let varies = self.entries.by != By::Groups(1);
        let pairs =
            |count: usize| (0..count).flat_map(move |a| (a + 1..count).map(move |b| [a, b]));
        for traits in pairs(self.entries.traits) {
            for component in 0..total {
                found.push(self.correlation(component, traits, None));
            }
            for point in 0..self.points.len() {
                found.push(self.correlation(total, traits, varies.then_some(point)));
            }
        }
        if let (By::Groups(count), Some(component)) = (self.entries.by, additive) {
            for groups in pairs(count) {
                if self.is_seen(component, |[a, b]| [a.1.min(b.1), a.1.max(b.1)] == groups) {
                    let sides = groups.map(|own| self.side(0, own as f64));
                    let mut own =
                        self.ratio(Estimand::Between { component, groups }, component, sides);
                    if let Some(between) = &self.paths.between {
                        own.value = between[groups[1]][groups[0]];
                    }
                    found.push(own);
                }
            }
        }
        found
    }

    pub fn slopes(&mut self) -> Vec<Function> {
        let mut found = Vec::new();
        let is_moderated = self.entries.by == By::Moderator;
        for of_trait in (0..self.entries.traits).filter(|_| is_moderated) {
            for component in 0..=self.entries.components {
                let estimand = Estimand::Slope {
                    component,
                    of_trait,
                };
                let sides = [0, 1].map(|column| (of_trait, vec![(column, 1.0)]));
                found.push(Function {
                    numerator: self.paths.slopes[component * self.entries.traits + of_trait],
                    ..self.ratio(estimand, component, sides)
                });
            }
        }
        found
    }
}
