//! What a family's likelihood is divided by, for the way in which it was found.

use super::data::Person;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ascertainment {
    /// Given all phenotypes, and the probands' genotypes.
    Retrospective,
    /// Given the proband's phenotype and genotype. A family counts once for each proband, by
    /// Weinberg's method.
    Proband,
    None,
}

/// Whose phenotypes an event has. Of the others it has only that no onset came before the entry.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phenotypes {
    All,
    Of(usize),
    None,
}

impl Phenotypes {
    pub fn has(self, member: usize) -> bool {
        self == Self::All || self == Self::Of(member)
    }
}

/// `weight` times the log chance of the `phenotypes` with any one of the `genotypes`, which exclude
/// each other. Each of those says for every member whether they are a carrier, or leaves it open.
pub struct Term {
    pub weight: f64,
    pub phenotypes: Phenotypes,
    pub genotypes: Vec<Vec<Option<bool>>>,
}

impl Term {
    /// All that was seen of a family.
    pub fn observed(members: &[Person], weight: f64) -> Self {
        let genotypes = vec![members.iter().map(|own| own.is_carrier).collect()];
        Self {
            weight,
            phenotypes: Phenotypes::All,
            genotypes,
        }
    }
}

/// The genotypes of the members who are `given`, and whether any typed member is a carrier: a
/// family whose proband is not known to be one may have come in because a relative is.
///
/// That some member is a carrier is split by who is the first. Taking the chance of none from 1
/// would lose the digits of a rare allele.
fn given_genotypes(members: &[Person], given: impl Fn(usize) -> bool) -> Vec<Vec<Option<bool>>> {
    let known = |(member, own): (usize, &Person)| own.is_carrier.filter(|_| given(member));
    let mut statuses = Vec::from_iter(members.iter().enumerate().map(known));
    if statuses.contains(&Some(true)) {
        return vec![statuses];
    }
    if !members.iter().any(|own| own.is_carrier == Some(true)) {
        return Term::observed(members, 1.0).genotypes;
    }
    let mut events = Vec::new();
    for member in (0..members.len()).filter(|&k| members[k].is_carrier.is_some() && !given(k)) {
        statuses[member] = Some(true);
        events.push(statuses.clone());
        statuses[member] = Some(false);
    }
    events
}

impl Ascertainment {
    /// The terms of a family's log-likelihood; none if all that was seen of it is given.
    pub fn terms(self, members: &[Person]) -> Vec<Term> {
        let divisor = |phenotypes, genotypes| Term {
            weight: -1.0,
            phenotypes,
            genotypes,
        };
        let phenotyped = || (0..members.len()).filter(|&k| members[k].phenotype.is_some());
        let mut terms = match self {
            Self::Retrospective => {
                vec![divisor(
                    Phenotypes::All,
                    given_genotypes(members, |k| members[k].is_proband),
                )]
            }
            Self::Proband => (0..members.len())
                .filter(|&k| members[k].is_proband)
                .map(|own| divisor(Phenotypes::Of(own), given_genotypes(members, |k| k == own)))
                .collect(),
            Self::None => vec![divisor(Phenotypes::None, vec![vec![None; members.len()]])],
        };
        let observed = Term::observed(members, terms.len() as f64);
        let is_all = |term: &Term| {
            term.genotypes == observed.genotypes && phenotyped().all(|k| term.phenotypes.has(k))
        };
        if phenotyped().next().is_none() || terms.iter().all(is_all) {
            return Vec::new();
        }
        terms.push(observed);
        terms
    }
}
