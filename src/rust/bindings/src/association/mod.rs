pub mod polygenic;
pub mod regions;
mod results;

use extendr_api::prelude::*;
use kinstat_core::association::{
    find_mendel_errors, martingale_residuals, scan, score_carriers, simulate_power, trait_scores,
    transmission_ratio, Checks, Design, Effect, FamilyDesign, Options, PopulationDesign, Results,
    Scenario, Scores, Scoring, SimulatedFamilies, Typed,
};
use kinstat_core::genotypes::{Coding, Marker, Markers, Model, Roster, Sex};
use kinstat_core::numeric::chi_squared::chi_squared_tail_with_log;
use kinstat_core::runtime::{Job, Streams};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{integers, one_based, record, with_na, Fields};
use results::{checks_for_r, details_for_r, narrowed_for_r, Table, Wanted};

/// `traits` is the name of their matrix.
fn scores(input: &Fields, traits: &str) -> Result<Scores> {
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

fn sexes(input: &Fields) -> Result<Vec<Sex>> {
    let sex = |code: &i32| match code {
        1 => Sex::Male,
        2 => Sex::Female,
        _ => Sex::Unknown,
    };
    Ok(input.integers("sex")?.iter().map(sex).collect())
}

fn design(input: &Fields) -> Result<(Design, Roster)> {
    let roster = Roster::new(&input.optional_indices("samples")?, &sexes(input)?);
    Ok((design_of(input, "traits")?, roster))
}

/// For each person, 1 if they have any call.
fn typed_people(input: &Fields, typed: &Typed) -> Result<Vec<i32>> {
    let has_call = |sample: Option<usize>| i32::from(sample.is_some_and(|own| typed.contains(own)));
    Ok(input
        .optional_indices("samples")?
        .into_iter()
        .map(has_call)
        .collect())
}

fn design_of(input: &Fields, traits: &str) -> Result<Design> {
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
fn with_markers<T: Send>(
    input: &Fields,
    work: impl FnOnce(&Job, Markers) -> Result<T> + Send,
) -> Result<T> {
    let (genotypes, table) = (input.list("genotypes")?, input.list("markers")?);
    let parts = genotypes.genotype_parts()?;
    let source = genotypes.genotype_source(&parts)?;
    let (allele, partner, alleles) = (
        table.integers("allele")?,
        table.integers("partner")?,
        table.integers("alleles")?,
    );
    let (indices, numbers, x_linked) = (
        table.integers("index")?,
        table.integers("number")?,
        table.flags("x_linked")?,
    );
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

fn options(input: &Fields) -> Result<Options> {
    let model = match input.text("model")? {
        "dominant" => Model::Dominant,
        "recessive" => Model::Recessive,
        _ => Model::Additive,
    };
    let streams: Option<Streams> = input
        .optional(".seed")
        .map(|_| input.streams())
        .transpose()?;
    Ok(Options {
        model,
        empirical: input.flag("empirical")?,
        draws: Some(input.count("draws")?)
            .filter(|&draws| draws > 0)
            .zip(streams),
        details: input.flag("details")?,
        portable: input.flag("portable")?,
        narrow: input.flag("narrow")?,
        examine_every: input.count("examine_every")?.max(1),
        parent_of_origin: input.flag("parent_of_origin")?,
    })
}

/// Results go straight into R's vectors, so that a large scan is never held twice.
fn rs_scan(input: &Fields) -> Result<List> {
    let ((design, roster), options) = (design(input)?, options(input)?);
    let mut table = Table::new(Wanted {
        rows: input.list("markers")?.integers("index")?.len(),
        traits: input.texts("kernel")?.len(),
        tdt: input.flag("tdt")?,
        origins: options.parent_of_origin,
        effects: input.optional("effect").is_some(),
    });
    let for_effects = input.maybe("for_effects", |_, name| design_of(input, name))?;
    let (mut details, mut checks, mut narrowed) = (None, Checks::default(), Vec::new());
    let mut write = table.writer();
    let sink = |mut part: Results| {
        write(&part);
        details = part.details.pop();
        narrowed.extend(part.narrowed);
        checks.merge(part.checks);
    };
    with_markers(input, |job, markers| {
        scan(
            job,
            markers,
            (&design, for_effects.as_ref()),
            &roster,
            &options,
            sink,
        )
    })?;
    drop(write);
    let (columns, [z, beta, se]) = table.finish();
    Ok(record!(
        columns = columns,
        z = z,
        beta = beta,
        se = se,
        narrowed = narrowed_for_r(&narrowed),
        checks = checks_for_r(&checks, &design, typed_people(input, &checks.typed)?),
        details = details.as_ref().map_or(record!(), details_for_r)
    ))
}

fn rs_mendel_errors(input: &Fields) -> Result<List> {
    let (Design::Family(design), _) = design(input)? else {
        return Ok(record!());
    };
    let options = options(input)?;
    let (found, typed) = with_markers(input, |job, markers| {
        find_mendel_errors(job, markers, &design, &options)
    })?;
    Ok(record!(
        typed = typed_people(input, &typed)?,
        marker = one_based(found.iter().map(|error| error.0)),
        first_child = one_based(found.iter().map(|error| error.1))
    ))
}

fn rs_score_carriers(input: &Fields) -> Result<List> {
    let (scores, share) = (scores(input, "traits")?.values, input.number("share")?);
    let of_traits = scores.as_slice().chunks(scores.nrows().max(1));
    Ok(record!(
        carriers = integers(of_traits.map(|own| score_carriers(own, share)))
    ))
}

fn rs_martingale_residuals(input: &Fields) -> Result<List> {
    let residuals = martingale_residuals(
        input.doubles("entry")?,
        input.doubles("exit")?,
        input.doubles("status")?,
    );
    Ok(record!(residuals = with_na(residuals.into_iter())))
}

fn rs_normal_tail(input: &Fields) -> Result<List> {
    let tail = |z: &f64| chi_squared_tail_with_log(z * z, 1).1;
    Ok(record!(
        neg_log10_p = with_na(input.doubles("z")?.iter().map(tail))
    ))
}

fn rs_transmission_ratio(input: &Fields) -> Result<List> {
    let [ratio, lower, upper] = transmission_ratio(
        input.number("transmitted")?,
        input.number("untransmitted")?,
        input.number("level")?,
    );
    Ok(record!(estimate = ratio, interval = [lower, upper]))
}

fn scenario(input: &Fields) -> Result<Scenario> {
    let penetrance = input.matrix("penetrance")?;
    Ok(Scenario {
        marker_frequency: input.number("marker_frequency")?,
        trait_frequency: input.number("trait_frequency")?,
        disequilibrium: input.number("delta")?,
        recombination: input.number("recombination")?,
        penetrance: std::array::from_fn(|copies| {
            penetrance.column(copies).iter().copied().collect()
        }),
        traits: input.count("traits")?,
        offspring: input.counts("offspring")?,
        untyped: input.number("untyped")?,
        admixture: input.number("admixture")?,
    })
}

fn rs_simulate_association(input: &Fields) -> Result<List> {
    let mut study = SimulatedFamilies::default();
    scenario(input)?.simulate(
        &mut input.streams()?.stream(0),
        input.count("n")?,
        &mut study,
    )?;
    Ok(record!(
        parents = one_based(
            study
                .parents
                .iter()
                .flatten()
                .map(|&code| usize::from(code))
        ),
        children = one_based(study.children.iter().map(|&code| usize::from(code))),
        levels = one_based(study.levels)
    ))
}

fn rs_association_power(input: &Fields) -> Result<List> {
    let (scenario, streams, levels) =
        (scenario(input)?, input.streams()?, input.doubles("levels")?);
    let (families, replicates) = (input.count("n")?, input.count("replicates")?);
    let rejections =
        input.run(|job| simulate_power(job, streams, &scenario, families, replicates, levels))?;
    Ok(record!(rejections = integers(rejections.concat())))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_scan,
    rs_mendel_errors,
    rs_score_carriers,
    rs_normal_tail,
    rs_martingale_residuals,
    rs_transmission_ratio,
    rs_simulate_association,
    rs_association_power
];
