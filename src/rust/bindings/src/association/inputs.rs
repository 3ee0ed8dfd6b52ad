//! The people and the markers of a scan, of either markers or regions.

use kinstat_core::association::{
    trait_scores, Design, Effect, FamilyDesign, PopulationDesign, Scores, Scoring,
};
use kinstat_core::genotypes::{Coding, Marker, Markers, Roster, Sex};
use kinstat_core::runtime::Job;
use kinstat_core::Result;

use crate::values::Fields;

/// `traits` is the name of their matrix.
pub fn scores(input: &Fields, traits: &str) -> Result<Scores> {
    let kernel = |(name, &offset): (&str, &f64)| match name {
        "sign" => Scoring::Sign,
        "identity" => Scoring::Identity,
        _ => Scoring::Offset(offset),
    };
    let kernels: Vec<Scoring> = input
        .texts("kernel")?
        .into_iter()
        .zip(input.doubles("offset")?)
        .map(kernel)
        .collect();
    let effect = |name| match name {
        "risk" => Effect::RelativeRisk,
        _ => Effect::Slope,
    };
    let effects = input
        .maybe("effect", Fields::texts)?
        .into_iter()
        .flatten()
        .map(effect)
        .collect();
    let traits = input.matrix(traits)?;
    let values = trait_scores(&traits, &kernels, &input.matrix("covariates")?);
    Ok(Scores::new(&traits, values, effects))
}

pub fn sexes(input: &Fields) -> Result<Vec<Sex>> {
    let sex = |code: &i32| match code {
        1 => Sex::Male,
        2 => Sex::Female,
        _ => Sex::Unknown,
    };
    Ok(input.integers("sex")?.iter().map(sex).collect())
}

pub fn design(input: &Fields) -> Result<(Design, Roster)> {
    let roster = Roster::new(&input.optional_indices("samples")?, &sexes(input)?);
    Ok((design_of(input, "traits")?, roster))
}

pub fn design_of(input: &Fields, traits: &str) -> Result<Design> {
    let samples = input.optional_indices("samples")?;
    let sexes = sexes(input)?;
    let (scores, covariates) = (scores(input, traits)?, input.matrix("covariates")?);
    Ok(match input.optional("links") {
        Some(_) => Design::Family(FamilyDesign::new(
            &input.pedigree()?,
            &samples,
            &sexes,
            &scores,
            input.flag("tdt")?,
        )),
        None => Design::Population(PopulationDesign::new(
            &samples,
            &sexes,
            &scores,
            &covariates,
        )),
    })
}

/// R's `allele` for a joint test.
const ALL_ALLELES: u8 = 0;
/// R's `partner`, unless a genotype is tested.
const NO_PARTNER: u8 = 0;

/// Runs `work` on the markers.
pub fn with_markers<T: Send>(
    input: &Fields,
    work: impl FnOnce(&Job, Markers) -> Result<T> + Send,
) -> Result<T> {
    let (genotypes, table) = (input.list("genotypes")?, input.list("markers")?);
    let parts = genotypes.genotype_parts()?;
    let source = genotypes.genotype_source(&parts)?;
    let allele = table.integers("allele")?;
    let partner = table.integers("partner")?;
    let alleles = table.integers("alleles")?;
    let indices = table.integers("index")?;
    let numbers = table.integers("number")?;
    let x_linked = table.flags("x_linked")?;
    let describe = |row: usize| {
        let coding = match (allele[row] as u8, partner[row] as u8) {
            (ALL_ALLELES, _) => Coding::Joint(alleles[row].clamp(1, i32::from(u8::MAX)) as u8),
            (allele, NO_PARTNER) => Coding::Allele(allele),
            (allele, partner) => Coding::Genotype([allele, partner]),
        };
        Marker {
            index: indices[row] as usize - 1,
            number: numbers[row] as usize - 1,
            coding,
            x_linked: x_linked[row],
        }
    };
    let markers = Markers {
        source: source.as_ref(),
        count: indices.len(),
        describe: &describe,
    };
    input.run(|job| work(job, markers))
}
