//! The correlation that the model implies for each kind of relative, and the one that these pairs
//! show when only the margins are taken from the model.

use std::cmp::Ordering;

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::bounds::Bounds;
use crate::estimation::families::{member_pairs, pair_index};
use crate::estimation::fit::Settings;
use crate::estimation::likelihood::{maximise, LogLikelihood};
use crate::estimation::moments::PairCorrelation;
use crate::estimation::solver::Status;
use crate::liability::components::Relatedness;
use crate::liability::covariance::Covariance;
use crate::liability::grouped::Grouped;
use crate::liability::margin::Margin;
use crate::liability::model::Model;
use crate::liability::pairwise::Pairwise;
use crate::numeric::cholesky::dot;
use crate::pedigree::Kind;
use crate::runtime::Job;

/// A pair is of the first of these kinds that it is. The rest come last, as one more kind.
pub const RELATIVES: [Kind; 8] = [
    Kind::MzTwin,
    Kind::ParentChild,
    Kind::Sibling,
    Kind::HalfSibling,
    Kind::Grandparent,
    Kind::Avuncular,
    Kind::Cousin,
    Kind::Spouse,
];
/// With fewer pairs of two cases, the likelihood is nearly flat towards −1, and its maximum means
/// little.
const FEWEST_CONCORDANT: usize = 3;
const SEARCH: Settings = Settings {
    tolerance: 1e-5,
    max_iterations: 50,
};

#[derive(Debug, Clone, Copy)]
pub struct RelativeCorrelation {
    /// Its place in [`RELATIVES`].
    pub kind: usize,
    pub pairs: f64,
    /// The mean over its pairs.
    pub implied: f64,
    /// `None` where it has no estimate within −1 and 1.
    pub free: Option<PairCorrelation>,
}

/// The kind of each pair, in the order of their coefficients.
pub fn relative_kinds(job: &Job, related: &Relatedness) -> Result<Vec<u8>> {
    Ok(classify(job, related, &RELATIVES)?.0)
}

/// Each pair's first place among the `listed` kinds, or else their number; and `Less` where its
/// first member is of the elder generation.
pub(super) fn classify(
    job: &Job,
    related: &Relatedness,
    listed: &[Kind],
) -> Result<(Vec<u8>, Vec<Ordering>)> {
    let (pedigree, layout) = (related.pedigree, &related.families);
    let mut included = vec![false; pedigree.people()];
    let mut place = vec![(0, 0); pedigree.people()];
    for family in 0..layout.count() {
        for (member, &person) in related.people[layout.members(family)].iter().enumerate() {
            (included[person], place[person]) = (true, (family, member));
        }
    }
    let mut kinds = vec![listed.len() as u8; layout.count_pairs()];
    let mut generations = vec![Ordering::Equal; kinds.len()];
    for pair in pedigree.pairs(job, &included, None)? {
        let ((family, a), (_, b)) = (place[pair.first as usize], place[pair.second as usize]);
        let own = layout.pairs(family).start + pair_index(layout.members(family).len(), a, b);
        let kind = listed.iter().position(|&kind| pair.kinds.contains(kind));
        kinds[own] = kind.unwrap_or(listed.len()) as u8;
        generations[own] = match a < b {
            true => pair.generation,
            false => pair.generation.reverse(),
        };
    }
    Ok((kinds, generations))
}

/// The pairs of two cases, for each kind.
pub(super) fn count_concordant(
    related: &Relatedness,
    kinds: &[u8],
    is_case: &[bool],
) -> Vec<usize> {
    let mut concordant = vec![0; RELATIVES.len() + 1];
    for (&kind, (j, k)) in kinds.iter().zip(related.families.all_pairs()) {
        concordant[usize::from(kind)] += usize::from(is_case[j] && is_case[k]);
    }
    concordant
}

/// `estimate` is given the kind, its implied correlation, and each family's number of its pairs.
pub(super) fn by_kind(
    related: &Relatedness,
    kinds: &[u8],
    implied: &[f64],
    estimate: impl Fn(u8, f64, &[f64]) -> Result<Option<PairCorrelation>>,
) -> Result<Vec<RelativeCorrelation>> {
    let mut rows = Vec::new();
    for kind in 0..=RELATIVES.len() as u8 {
        let layout = &related.families;
        let count = |family| {
            kinds[layout.pairs(family)]
                .iter()
                .filter(|&&own| own == kind)
        };
        let counts = Vec::from_iter((0..layout.count()).map(|own| count(own).count() as f64));
        let own = kinds.iter().zip(implied).filter(|own| *own.0 == kind);
        let pairs: f64 = counts.iter().sum();
        let implied = own.map(|own| own.1).sum::<f64>() / pairs;
        if pairs == 0.0 {
            continue;
        }
        rows.push(RelativeCorrelation {
            kind: usize::from(kind),
            pairs,
            implied,
            free: estimate(kind, implied, &counts)?.filter(|free| free.estimate.abs() < 1.0),
        });
    }
    Ok(rows)
}

/// For standardised residuals e, the correlation is Σ eⱼeₖ / Σ (eⱼ² + eₖ²)/2. A proband's pairs
/// give Σ e₀eⱼ / Σ e₀² instead, and each other product loses the ρ₀ⱼρ₀ₖ(e₀² − 1) that selection
/// adds.
pub(super) fn correlations_by_moments(
    job: &Job,
    related: &Relatedness,
    shares: &[f64],
    residuals: &[f64],
) -> Result<Vec<RelativeCorrelation>> {
    let (kinds, layout) = (relative_kinds(job, related)?, &related.families);
    // Inbreeding takes a person's variance above 1.
    let spread = |person| (1.0 + dot(related.own(person), shares)).sqrt();
    let spreads = Vec::from_iter((0..residuals.len()).map(spread));
    let residuals = Vec::from_iter(residuals.iter().zip(&spreads).map(|(e, spread)| e / spread));
    let correlation = |(pair, (j, k)): (_, (usize, usize))| {
        dot(related.pair(pair), shares) / (spreads[j] * spreads[k])
    };
    let implied = Vec::from_iter(layout.all_pairs().enumerate().map(correlation));
    let has_proband = related.ascertainment.is_selective();
    let mut sums = vec![[[0.0; 2]; RELATIVES.len() + 1]; layout.count()];
    for (family, sums) in sums.iter_mut().enumerate() {
        let (e, pairs) = (&residuals[layout.members(family)], layout.pairs(family));
        let with_proband = |j: usize| implied[pairs.start + j - 1];
        let product = |j: usize, k: usize| match has_proband {
            true => e[j] * e[k] - with_proband(j) * with_proband(k) * (e[0] * e[0] - 1.0),
            false => e[j] * e[k],
        };
        for (pair, (j, k)) in pairs.clone().zip(member_pairs(e.len())) {
            let terms = match has_proband && j == 0 {
                true => [e[0] * e[k], e[0] * e[0]],
                false => [product(j, k), 0.5 * (product(j, j) + product(k, k))],
            };
            (0..2).for_each(|part| sums[usize::from(kinds[pair])][part] += terms[part]);
        }
    }
    by_kind(related, &kinds, &implied, |kind, _, counts| {
        let own = sums.iter().map(|family| family[usize::from(kind)]);
        let moments = own
            .zip(counts)
            .map(|([top, bottom], &pairs)| [pairs, top, bottom]);
        Ok(Some(PairCorrelation::of_moments(moments)))
    })
}

/// Each kind in turn gets the correlation implied + δ, and the pairwise likelihood is maximised in
/// δ alone. A pair's coefficients are its implied correlation, held at a factor of 1, and its flag.
pub(super) fn correlations_by_pairs<M: Margin>(
    job: &Job,
    related: &Relatedness,
    model: Model<M>,
    estimate: &DVector<f64>,
    is_case: &[bool],
) -> Result<Vec<RelativeCorrelation>> {
    let (margin, shares) = estimate.as_slice().split_at(model.margin.parameters());
    let kinds = relative_kinds(job, related)?;
    let implied =
        Vec::from_iter((0..kinds.len()).map(|pair| dot(model.covariance.z(pair), shares)));
    let start = DVector::from_vec([margin, &[1.0, 0.0]].concat());
    let last = margin.len() + 1;
    let control = SEARCH.control(0.3, DVector::from_element(last + 1, 1.0));
    let control = control.within(Bounds {
        shares: 0..0,
        held: (0..last).collect(),
    });
    let concordant = count_concordant(related, &kinds, is_case);
    by_kind(related, &kinds, &implied, |kind, mean, counts| {
        if concordant[usize::from(kind)] < FEWEST_CONCORDANT {
            return Ok(None);
        }
        let flagged = |(&own, &value)| [value, f64::from(kind == own)];
        let z = Vec::from_iter(kinds.iter().zip(&implied).flat_map(flagged));
        let covariance = Covariance {
            z: &z,
            terms: 2,
            ..model.covariance
        };
        let likelihood = Grouped::new(Pairwise {
            model: Model {
                covariance,
                ..model
            },
            free_term: Some(1),
        });
        let slope = |theta: &DVector<f64>, step: f64| -> Result<f64> {
            let mut moved = theta.clone();
            moved[last] += step;
            let point = likelihood.at(job, &moved)?;
            Ok(point.map_or(f64::NAN, |point| point.score[last]))
        };
        let curvature =
            |theta| -> Result<f64> { Ok((slope(theta, -1e-4)? - slope(theta, 1e-4)?) / 2e-4) };
        let guess = DMatrix::identity(last + 1, last + 1) * curvature(&start)?.max(1.0);
        let at = &mut |theta: &DVector<f64>| likelihood.at(job, theta);
        let found = maximise(job, start.clone(), guess, &control, at)?;
        if found.status != Status::Converged {
            return Ok(None);
        }
        let (theta, curvature) = (&found.estimate, curvature(&found.estimate)?);
        Ok(likelihood.scores(job, theta)?.map(|meat| {
            let moves = Vec::from_iter(meat.scores().row(last).iter().map(|own| own / curvature));
            PairCorrelation::new(mean + theta[last], counts.iter().copied().zip(moves))
        }))
    })
}
