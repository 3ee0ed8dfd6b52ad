//! The baseline cumulative hazard H₀ of an age at onset.

use std::ops::Range;

use super::known_hazard::KnownHazard;
use crate::numeric::spline::NaturalSpline;

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// log H₀ = κ log(λt) + s(log t) (Royston and Parmar 2002), with parameters log λ, log κ and
    /// then the spline's. Without inner knots it is Weibull's.
    Spline(NaturalSpline),
    /// A constant hazard between these ages, with a log hazard for each piece.
    Piecewise(Vec<f64>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Baseline {
    /// One for each stratum, whose parameters follow each other. All have as many.
    Fitted(Vec<Shape>),
    /// From a registry, with no parameter: one for each group of people.
    Known(Vec<KnownHazard>),
}

impl Shape {
    pub fn parameters(&self) -> usize {
        match self {
            Self::Spline(spline) => 2 + spline.coefficients(),
            Self::Piecewise(cuts) => cuts.len() + 1,
        }
    }

    /// How many of the first parameters are log rates, which take the place of an intercept.
    pub fn rates(&self) -> usize {
        match self {
            Self::Spline(_) => 1,
            Self::Piecewise(_) => self.parameters(),
        }
    }
}

impl Baseline {
    pub fn weibull() -> Self {
        Self::Fitted(vec![Shape::Spline(NaturalSpline::default())])
    }

    /// Each stratum's shape, with the places of its parameters.
    pub fn strata(&self) -> impl Iterator<Item = (&Shape, Range<usize>)> {
        let shapes = match self {
            Self::Fitted(shapes) => shapes.as_slice(),
            Self::Known(_) => &[],
        };
        let places = |k: usize, size: usize| k * size..(k + 1) * size;
        let numbered = shapes.iter().enumerate();
        numbered.map(move |(k, shape)| (shape, places(k, shape.parameters())))
    }

    #[inline(always)]
    pub fn parameters(&self) -> usize {
        match self {
            Self::Fitted(shapes) => shapes.len() * shapes[0].parameters(),
            Self::Known(_) => 0,
        }
    }

    /// The coefficients of the first spline that falls somewhere, and so is no cumulative hazard.
    pub fn decreasing_spline(&self, psi: &[f64]) -> Option<Vec<usize>> {
        self.strata().find_map(|(shape, places)| {
            let (Shape::Spline(spline), own) = (shape, &psi[places.clone()]) else {
                return None;
            };
            (own[1].exp() + spline.least_slope(&own[2..]) <= 0.0).then(|| places.skip(2).collect())
        })
    }
}
