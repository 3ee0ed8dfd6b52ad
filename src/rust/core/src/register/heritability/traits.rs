//! A trait with its fitted margin, as the walks over the pairs need it.

use super::classes::Classes;
use super::covariates::{Products, Residuals};
use crate::error::Result;
use crate::register::margins::{Coefficients, Register, Response, RowMargin};
use crate::runtime::Job;

pub struct Trait<'a> {
    register: Register<'a>,
    response: &'a Response<'a>,
    margin: Box<dyn RowMargin + 'a>,
    /// The classes of outcomes and, under delayed entry, those of entries.
    pub layers: Vec<Classes>,
    /// Each row's class in the two layers.
    row_classes: Vec<[u16; 2]>,
    pub residuals: Option<Residuals>,
}

#[derive(Debug, Clone)]
pub struct FittedMargin {
    pub coefficients: Coefficients,
    /// For each kind of pair, how much the fit takes from their likeness; empty if nothing is
    /// fitted.
    pub leverages: Vec<f64>,
    /// Of a quantity; otherwise NaN.
    pub deviation: f64,
    /// For each row; NaN where it is not used.
    pub expected: Vec<f64>,
}

impl<'a> Trait<'a> {
    pub fn new(
        job: &Job,
        register: Register<'a>,
        response: &'a Response<'a>,
        rows: &'a [u32],
    ) -> Result<Self> {
        let margin = response.margin(job, rows)?;
        let has_follow_up = !response.outcomes.follow_up[0].is_empty();
        let entries =
            || Some(Classes::of_entries(register, &*margin)).filter(|own| own.count() > 1);
        let (outcomes, (entries, residuals)) = rayon::join(
            || Classes::of_outcomes(register, &*margin),
            || {
                (
                    has_follow_up.then(entries),
                    Residuals::new(register, response, &*margin),
                )
            },
        );
        let layers = Vec::from_iter([outcomes].into_iter().chain(entries.flatten()));
        let mut row_classes = vec![[0; 2]; response.outcomes.status.len()];
        for (layer, classes) in layers.iter().enumerate() {
            for (person, &class) in classes.of_person.iter().enumerate() {
                if let Some(row) = register.row(person) {
                    row_classes[row][layer] = class;
                }
            }
        }
        Ok(Self {
            register,
            response,
            margin,
            layers,
            row_classes,
            residuals,
        })
    }

    /// For a sum with these `slopes` in the ends of each layer's classes, hands `add` each person
    /// and how far they move it through the margin.
    #[inline(always)]
    pub fn influences(&self, slopes: &[Vec<[f64; 2]>], mut add: impl FnMut(usize, f64)) {
        let of_row = |row: usize| {
            let [outcome, entry] = self.row_classes[row].map(usize::from);
            let [lower, upper] = slopes[0][outcome];
            [lower, upper, slopes.get(1).map_or(0.0, |own| own[entry][0])]
        };
        let Some(influence) = self.margin.influence(&of_row) else {
            return;
        };
        for (person, _) in self.layers[0]
            .of_person
            .iter()
            .enumerate()
            .filter(|own| *own.1 > 0)
        {
            add(person, self.register.row(person).map_or(0.0, &influence));
        }
    }

    /// `products` has the shared residuals of each kind of pair.
    pub fn fitted(&self, products: &[&Products]) -> FittedMargin {
        let (coefficients, leverages) = match &self.residuals {
            Some(residuals) => residuals.inflate(self.margin.coefficients(), products),
            None => (self.margin.coefficients(), Vec::new()),
        };
        FittedMargin {
            leverages,
            coefficients,
            deviation: self.margin.deviation(),
            expected: self.response.expected(&*self.margin),
        }
    }
}
